//! Running the binary in a scratch folder, shielded from the user's tunings and scheduler.
#![allow(dead_code)]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const BINARY: &str = env!("CARGO_BIN_EXE_factorsieve");

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    /// All names in the folder, the hidden ones too, in order.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn program(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env_clear().env("XDG_CONFIG_HOME", self.path("config"));
        // A test run in the background inherits some signals as ignored.
        #[cfg(unix)]
        // SAFETY: `signal` is safe to call between fork and exec.
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut command, || {
                for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT] {
                    libc::signal(signal, libc::SIG_DFL);
                }
                Ok(())
            });
        }
        command
    }

    /// A shell with `factorsieve` on its PATH.
    pub fn script(&self, script: &str) -> Command {
        let path = format!("{}:/usr/bin:/bin", Path::new(BINARY).parent().unwrap().display());
        let mut command = self.program("sh");
        command.env("PATH", path).arg("-c").arg(script);
        command
    }

    pub fn shell(&self, script: &str) -> Output {
        self.script(script).output().unwrap()
    }

    /// From a copy of the program, since the build folder may be closed to other users.
    #[cfg(unix)]
    pub fn run_as_nobody(&self, line: &str) -> Output {
        use std::os::unix::process::CommandExt;
        if !self.path("program").exists() {
            assert!(
                self.shell(&format!(
                    "cp '{BINARY}' program && chmod a+rx . program && chmod -R a+rX in"
                ))
                .status
                .success()
            );
        }
        let mut command = self.program(self.path("program"));
        command.uid(65534).gid(65534).args(line.split_whitespace()).output().unwrap()
    }

    /// Leading `NAME=value` words are the environment, and the rest the arguments.
    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(BINARY);
        let mut words = line.split_whitespace().peekable();
        while let Some((name, value)) = words.peek().and_then(|word| word.split_once('=')) {
            command.env(name, value);
            words.next();
        }
        command.args(words);
        command
    }

    pub fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    pub fn stdout(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(output.status.success(), "{line}: {}: {}", output.status, stderr(&output));
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.stdout(&format!("{line} --format json"))).unwrap()
    }

    pub fn assert_fails(&self, line: &str, status: i32, words: &[&str]) -> String {
        let output = self.run(line);
        let message = stderr(&output);
        assert_eq!(output.status.code(), Some(status), "{line}: {message}");
        assert!(
            output.stdout.is_empty() && words.iter().all(|word| message.contains(word)),
            "{line}: {message}"
        );
        message
    }
}

/// A script's standard output, status and messages. It finds `input` in the file `in`.
pub fn run_on(script: &str, input: impl AsRef<[u8]>) -> (String, i32, String) {
    let sandbox = Sandbox::new();
    sandbox.write("in", input);
    let output = sandbox.shell(script);
    (String::from_utf8_lossy(&output.stdout).into(), output.status.code().unwrap(), stderr(&output))
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[cfg(unix)]
pub fn is_root() -> bool {
    // SAFETY: the call takes no pointer.
    unsafe { libc::geteuid() == 0 }
}

#[cfg(unix)]
pub fn send(child: &std::process::Child, signal: i32) {
    // SAFETY: the call takes no pointer, and the process is this test's unreaped child.
    unsafe { libc::kill(child.id() as i32, signal) };
}
