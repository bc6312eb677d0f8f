//! Output files: what they keep, what they follow, and what is refused before the job.
#![cfg(unix)]

mod common;

use common::{Sandbox, is_root, send, stderr};
use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

const LINES: &str = "1:\n2: 2\n3: 3\n";
const WRITERS: [&str; 4] = ["list 3", "roots 3", "count 3", "merge in/part.json"];
/// A refusal that came after these jobs would never come.
const ENDLESS: [&str; 3] = ["list 1e18 --where sigma==1", "roots 1e18 --records", "count 1e18"];

fn with_part() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in/part.json", sandbox.stdout("count 3 --format json"));
    sandbox
}

fn set_mode(sandbox: &Sandbox, name: &str, mode: u32) {
    fs::set_permissions(sandbox.path(name), fs::Permissions::from_mode(mode)).unwrap();
}

/// Returns once the job is under way.
fn start(sandbox: &Sandbox, line: &str) -> Child {
    let mut command = sandbox.command(&format!("{line} --progress=0"));
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    std::io::Read::read_exact(child.stderr.as_mut().unwrap(), &mut [0]).unwrap();
    child
}

#[test]
fn a_failed_listing_keeps_the_old_file() {
    let sandbox = Sandbox::new();
    for (limit, job) in [("-v 12000", "list 1e14 -d 1e6 -t8"), ("-f 100", "roots 1e7")] {
        sandbox.write("k", "old");
        assert!(
            !sandbox.shell(&format!("ulimit {limit}; factorsieve {job} -o k")).status.success()
        );
        assert_eq!((sandbox.read("k"), sandbox.names()), ("old".into(), vec!["k".into()]));
    }
}

#[test]
fn an_interrupted_job_keeps_the_old_file_and_the_next_leaves_nothing_over() {
    for (job, signal) in ENDLESS.into_iter().zip([libc::SIGINT, libc::SIGKILL, libc::SIGHUP]) {
        let sandbox = Sandbox::new();
        sandbox.write("k", "old");
        let mut child = start(&sandbox, &format!("{job} -o k"));
        send(&child, signal);
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!(sandbox.read("k"), "old");
        assert!(signal == libc::SIGKILL || sandbox.names() == ["k"]);
        sandbox.stdout("list 3 -o k");
        assert_eq!((sandbox.read("k"), sandbox.names()), (LINES.into(), vec!["k".into()]));
    }
}

#[test]
fn two_processes_never_write_one_file() {
    let first_jobs = [
        ("count 1e18 -o new", "new"),
        ("list 1e18 --where sigma==1 -o old", "hard"),
        ("list 1e18 --where sigma==1 -o new --checkpoint state", "soft"),
        ("count 1e18 --checkpoint state", "state"),
    ];
    for (first, name) in first_jobs {
        let sandbox = with_part();
        sandbox.write("old", "old");
        fs::hard_link(sandbox.path("old"), sandbox.path("hard")).unwrap();
        symlink("new", sandbox.path("soft")).unwrap();
        let mut child = start(&sandbox, first);
        for second in WRITERS {
            sandbox.assert_fails(&format!("{second} -o {name}"), 2, &[name, "in use"]);
        }
        child.kill().and_then(|()| child.wait()).unwrap();
    }
}

#[test]
fn links_are_followed_and_stay() {
    for job in WRITERS {
        let sandbox = with_part();
        symlink("../second", sandbox.path("in/first")).unwrap();
        symlink("absent", sandbox.path("second")).unwrap();
        sandbox.stdout(&format!("{job} -o in/first"));
        assert_eq!(sandbox.read("absent"), sandbox.stdout(job));
        assert!(sandbox.path("in/first").is_symlink() && sandbox.path("second").is_symlink());

        sandbox.write("old", "old".repeat(999));
        fs::hard_link(sandbox.path("old"), sandbox.path("hard")).unwrap();
        sandbox.stdout(&format!("{job} -o hard"));
        assert_eq!(sandbox.read("old"), sandbox.stdout(job));
    }
    let sandbox = Sandbox::new();
    symlink("absent", sandbox.path("state")).unwrap();
    sandbox.stdout("count 3 --checkpoint state");
    assert!(sandbox.path("state").is_symlink() && sandbox.read("absent").contains("terms_done"));
}

#[test]
fn no_name_of_the_checkpoint_can_be_the_output() {
    let links = [
        "ln -s ck out",
        "ln -s out ck",
        "ln -s ck.lock out",
        "ln -s x out; ln -s ./x ck",
        ": >ck; ln ck out",
    ];
    for (link, job) in links.into_iter().zip(ENDLESS.into_iter().cycle()) {
        let output =
            Sandbox::new().shell(&format!("{link}; factorsieve {job} -o out --checkpoint ck"));
        assert!(
            output.status.code() == Some(2)
                && stderr(&output).contains("leads to the --checkpoint"),
            "{link}"
        );
    }
}

#[test]
fn a_link_to_an_open_file_adds_to_it() {
    for job in WRITERS {
        for (target, redirection) in [("/dev/stdout", ">>log"), ("/dev/fd/5", "5>>log")] {
            let sandbox = with_part();
            let script = format!(
                "echo before >log; ln -s {target} out; factorsieve {job} -o out {redirection}"
            );
            assert!(sandbox.shell(&script).status.success());
            assert_eq!(sandbox.read("log"), format!("before\n{}", sandbox.stdout(job)));
        }
    }
}

#[test]
fn a_named_pipe_gets_its_lines_whoever_comes_first() {
    let late_reader =
        "factorsieve list 3 -o p 2>note & until [ -s note ]; do sleep 0.01; done; cat p; wait";
    for script in ["cat p & factorsieve list 3 -o p; wait", late_reader] {
        assert_eq!(Sandbox::new().shell(&format!("mkfifo p; {script}")).stdout, LINES.as_bytes());
    }
}

#[test]
fn neighbouring_files_are_left_alone() {
    let sandbox = Sandbox::new();
    let names = ["job.lock", "job.tmp", "out.lock", "out.tmp"];
    names.iter().for_each(|name| sandbox.write(name, "mine"));
    sandbox.stdout("list 3 -o out --checkpoint job");
    assert!(names.iter().all(|name| sandbox.read(name) == "mine"));
    assert_eq!(sandbox.names().len(), names.len() + 2);

    let longest = "n".repeat(255);
    sandbox.stdout(&format!("list 3 -o {longest}"));
    assert_eq!(sandbox.read(&longest), LINES);
}

#[test]
fn what_cannot_work_is_refused_before_the_job() {
    let sandbox = with_part();
    sandbox.write("kept", "old");
    set_mode(&sandbox, "kept", 0o444);
    symlink("loop", sandbox.path("loop")).unwrap();
    assert!(sandbox.shell("mkfifo pipe").status.success());
    let cases = [
        ("-o kept", "read-only"),
        ("-o in", "directory"),
        ("-o new/", "directory"),
        ("-o kept/x", "directory"),
        ("-o loop", "symbolic links"),
        ("-o /dev/fd/99", "not open"),
        ("-o out --checkpoint pipe", "not a regular file"),
        ("-o out --checkpoint /dev/null", "not a regular file"),
        ("-o out --checkpoint in", "directory"),
        ("-o out --checkpoint no/folder", "no/folder"),
    ];
    let before = sandbox.names();
    for job in ENDLESS {
        for (options, cause) in cases {
            sandbox.assert_fails(&format!("{job} {options}"), 2, &[cause]);
        }
    }
    sandbox.assert_fails("list 1e18 -o pipe --checkpoint state", 2, &["regular file"]);
    assert_eq!((sandbox.names(), sandbox.read("kept")), (before, "old".into()));
}

#[test]
fn a_file_keeps_its_owner_and_mode() {
    let sandbox = with_part();
    let identity = || fs::metadata(sandbox.path("out")).map(|it| (it.uid(), it.gid(), it.mode()));
    for job in WRITERS.into_iter().chain(["list 4 --checkpoint state"]) {
        sandbox.write("out", "old");
        set_mode(&sandbox, "out", 0o640);
        if is_root() {
            chown(sandbox.path("out"), Some(1234), Some(4321)).unwrap();
        }
        let before = identity().unwrap();
        sandbox.stdout(&format!("{job} -o out"));
        assert!(identity().unwrap() == before && sandbox.read("out") != "old", "{job}");
    }
}

#[test]
#[ignore = "it takes root to make files of one user and run as another; .ci/run has this test"]
fn other_peoples_files_are_written_in_place_or_refused() {
    assert!(is_root(), "run this test as root");
    let sandbox = with_part();
    for (folder, mode) in [("sticky", 0o1777), ("shared", 0o777), ("closed", 0o755)] {
        let (open, shut) = (format!("{folder}/open"), format!("{folder}/shut"));
        for job in WRITERS {
            sandbox.write(&open, "old".repeat(9));
            sandbox.write(&shut, "old");
            [(folder, mode), (&open, 0o666), (&shut, 0o644)]
                .iter()
                .for_each(|&(name, mode)| set_mode(&sandbox, name, mode));
            assert_eq!(stderr(&sandbox.run_as_nobody(&format!("{job} -o {open}"))), "");
            assert_eq!(sandbox.read(&open), sandbox.stdout(job));
            assert_eq!(fs::metadata(sandbox.path(&open)).unwrap().uid(), 0);
            assert_eq!(fs::read_dir(sandbox.path(folder)).unwrap().count(), 2);
        }
        for job in ENDLESS {
            assert_eq!(sandbox.run_as_nobody(&format!("{job} -o {shut}")).status.code(), Some(2));
        }
    }
    sandbox.write("sticky/state", include_str!("fixtures/count-checkpoint-v1.json"));
    set_mode(&sandbox, "sticky/state", 0o666);
    for options in ["-o closed/new", "--checkpoint closed/new", "--checkpoint sticky/state"] {
        let output = sandbox.run_as_nobody(&format!("count 1e6 {options}"));
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{options}");
    }
}

#[test]
fn an_ending_that_disagrees_with_the_format_gets_a_note() {
    let sandbox = with_part();
    let cases = [
        ("count 3 -o s.json", "--format json?"),
        ("list 3 -o out.CSV", "--format csv?"),
        ("roots 3 --format csv -o r.jsonl", "--format jsonl?"),
        ("merge in -o total.txt", "--format text?"),
        ("count 3 -o s.csv", "does not write .csv"),
        ("list 3 -o out.gz", "does not write .gz"),
    ];
    for (line, cure) in cases {
        let output = sandbox.run(line);
        assert!(output.status.success() && stderr(&output).contains(cure), "{line}");
    }
    assert_eq!(sandbox.read("out.CSV"), LINES);
    for line in ["count 3 -o s.json -q", "count 3 -o s.json --format json", "list 3 -o run.17"] {
        assert_eq!(stderr(&sandbox.run(line)), "", "{line}");
    }
}

#[test]
fn a_full_pipe_that_is_non_blocking_is_waited_for() {
    use std::io::{Read, Write};
    use std::os::fd::AsRawFd;
    let sandbox = Sandbox::new();
    for line in ["list 1e5", "sum mobius 1e5 --every 1", "count 100", "info", "list --help"] {
        let (mut reader, mut writer) = std::io::pipe().unwrap();
        // SAFETY: the call takes no pointer.
        unsafe { libc::fcntl(writer.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) };
        let filled: usize = std::iter::from_fn(|| writer.write(&[0; 4096]).ok()).sum();
        let mut child = sandbox.command(line).stdout(writer).spawn().unwrap();
        // The command gets time to meet the full pipe.
        std::thread::sleep(std::time::Duration::from_millis(200));
        let mut all = Vec::new();
        reader.read_to_end(&mut all).unwrap();
        assert!(child.wait().unwrap().success(), "{line}");
        assert!(all[filled..] == *sandbox.stdout(line).as_bytes(), "{line}");
    }
}
