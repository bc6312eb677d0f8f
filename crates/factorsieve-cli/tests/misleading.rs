//! Results that are right, but that a reader could take for something else.

mod common;

use common::*;

fn warnings(line: &str) -> Vec<String> {
    let output = Sandbox::new().run(&format!("{line} -q"));
    assert!(output.status.success(), "{line}: {}", stderr(&output));
    stderr(&output).lines().map(String::from).collect()
}

fn assert_warns_once(line: &str, words: &str) {
    let all = warnings(line);
    assert!(
        all.len() == 1 && all[0].starts_with("warning") && all[0].contains(words),
        "{line}: {all:?}"
    );
}

#[test]
fn a_printed_real_past_2_to_the_53_is_called_rounded() {
    let triangle = "list 134217729 -d 0 --columns n*(n+1)/2";
    assert_eq!(Sandbox::new().stdout(triangle), "9007199456067584\n");
    for line in [
        triangle,
        "list 2^53-2 -d 1e5 --columns n,-n/1 --format jsonl -t2",
        "list 2^60 -d 9 --columns n/3 --records n",
        "factor 5 2^53 --columns n*1.0 --format csv",
        "sum n^3/1 1e5",
        "sum n^3/1 1e5 --format json",
        "sum n^3/1 1e5 --by omega",
        "sum (-1)^n*2.0^53 2 --extremes",
        "sum (-1)^n*2.0^53 2 --every 1",
    ] {
        assert_warns_once(line, "//");
    }
    for line in [
        "list 134217729 -d 0 --columns n*(n+1)//2",
        "list 2^53-9 2^53-1 --columns n/1,n^2",
        "list 2^53-1 -d 9 --columns n/1 --records -n",
        "sum n^3,1/n 1e5",
        "list 2^60 -d 9 --columns floor(n/3) --records n",
    ] {
        assert_eq!(warnings(line), [""; 0], "{line}");
    }
}

#[test]
fn a_decision_that_is_too_close_to_call_gets_one_warning() {
    for line in [
        "sum floor(log(n)/log(10)) 11 1e7 -t3",
        "count 11 1e4 --where floor(log(n)/log(10))>1",
        "factor 99 100 1000 --columns floor(log(n)/log(10))",
    ] {
        assert_warns_once(line, "at n = 100, 'floor(log(n)/log(10))' is too close to call");
    }
    assert_warns_once("list 2^60 -d 9 --columns floor(exp(log(n)))", "too close to call");
}

#[test]
fn a_loop_without_its_variables_says_what_it_computes() {
    let sandbox = Sandbox::new();
    for formula in
        ["sum(phi(n))", "prod(n%3+1,n+1)", "all(n>50)", "any(is_prime,n+1)", "sum(sum(p))"]
    {
        let warning = warnings(&format!("sum {formula} 100")).concat();
        let (_, meaning) = warning.split_once("it computes ").expect(formula);
        let same = sandbox.shell(&format!("factorsieve sum '{meaning}' 100"));
        assert_eq!(
            same.stdout,
            sandbox.stdout(&format!("sum {formula} 100")).as_bytes(),
            "{meaning}"
        );
    }
    for options in ["--columns sum(n)", "--records sum(n)", "--where sum(n) --where n>1"] {
        assert_warns_once(&format!("list 9 {options}"), "neither p nor e");
    }
    assert_eq!(warnings("sum sum(p*n),all(any(p>2,p-1)),prod(e) 100"), [""; 0]);
}

#[test]
fn commas_that_could_be_meant_otherwise_get_a_note() {
    let sandbox = Sandbox::new();
    let note = |line| stderr(&sandbox.run(line));
    assert!(note("factor 341,561").contains("the one number 341561"));
    assert!(note("factor 341,1105").contains("spaces separate numbers"));
    assert!(note("sum 1 1,000,000 --at 2,500").contains("2 points"));
    assert!(note("sum 1 1e6 --at 1,000").contains("a comma separates"));
    assert_eq!(sandbox.stdout("sum 1 1,000,000 --at 2,500"), "2 2\n500 500\n");
    assert_eq!(note("sum 1 1000 --at 10,100,1000"), "");
}

#[test]
fn a_shard_that_merge_cannot_read_says_so_at_its_start() {
    for job in ["count 100", "sum mobius 100", "sum mobius 100 --format csv"] {
        assert_warns_once(&format!("{job} --shard 0/2"), "--format json");
    }
    assert_eq!(warnings("count 100 --shard 0/2 --format json"), [""; 0]);
    let before_the_end = "factorsieve count 1e15 --shard 1/2 2>log & until [ -s log ]; do sleep 0.01; done; kill $!; cat log";
    assert!(run_on(before_the_end, "").0.contains("--format json"));
}

#[test]
fn the_caret_stays_under_its_place_on_80_columns() {
    let sandbox = Sandbox::new();
    for (before, after) in [(0, 90), (30, 2), (34, 0), (40, 40), (90, 0)] {
        let line = format!("sum {}oops{} 9", "n+".repeat(before), "+n".repeat(after));
        let message = sandbox.assert_fails(&line, 2, &["unknown name"]);
        let [_, formula, caret] = message.lines().collect::<Vec<_>>()[..] else {
            panic!("{message}")
        };
        assert!(formula.len() < 80 && formula.find("oops") == caret.find('^'), "{message}");
    }
}

#[test]
fn a_negative_bar_points_the_other_way() {
    let bars = Sandbox::new().stdout("sum 125*(n-2) 3 --by n --histogram");
    let (bar, gap) = ("#".repeat(20), " ".repeat(20));
    assert_eq!(bars, format!("1 -125  {bar}|\n2 0     {gap}|\n3 125   {gap}|{bar}\n"));
}

/// The drawing, and its lines of text.
fn plot(job: &str) -> (String, Vec<String>) {
    let sandbox = Sandbox::new();
    sandbox.stdout(&format!("sum {job} --plot a.svg"));
    let svg = sandbox.read("a.svg");
    let lines = svg.lines().filter(|line| !line.starts_with('<')).map(String::from).collect();
    (svg, lines)
}

#[test]
fn a_plot_says_all_that_it_shows() {
    let text = plot("mobius 1e18 -d 1e3 --rough 3 --where n%4").1;
    assert_eq!(text[0], "Sum of mobius over [1e18, 1e18+1000], 3-rough, where n%4");
    assert_eq!(text.last().unwrap(), "x - 1e18");

    let long = ["omega(n+1)"; 30].join("+");
    let text = plot(&format!("{long},tau 100")).1;
    assert!(text.iter().all(|line| line.len() < 90));
    assert!(
        text.concat().replace(' ', "").starts_with(&format!("Sumof{long},tauover[1,100]{long}tau"))
    );
}

#[test]
fn each_group_has_a_bar_and_no_line_joins_them() {
    let svg = plot("n^9 5 --by n^6").0;
    let drawn: Vec<&str> = svg.lines().filter(|line| line.contains("#0072B2")).collect();
    assert_eq!(drawn.len(), 5, "{drawn:?}");
    assert!(drawn.iter().all(|line| line.starts_with("<rect") && !line.contains("=\"0\"")));
}

#[cfg(target_os = "linux")]
#[test]
fn no_progress_bar_is_drawn_among_lines_that_pass_through_a_pipe() {
    // `script` gives the command a terminal.
    let on_screen = |job| {
        run_on(&format!("TERM=xterm script -qec 'stty cols 80; factorsieve {job}' /dev/null"), "").0
    };
    let job = "list 1e9 -d 4e6 --method direct --where n%5e5==0*phi --columns n -t1";
    assert!(on_screen(format!("{job} -o out")).contains("integers/s"));
    assert!(
        on_screen(format!("{job} | cat")).lines().all(|line| line.trim().parse::<u64>().is_ok())
    );
}

/// Both 7560 and 9240 have 64 divisors, and each is the last record of its own job.
#[test]
fn merge_warns_of_records_that_are_too_close_across_shards() {
    let sandbox = Sandbox::new();
    for (name, bounds) in [("a", "5040 9239"), ("b", "9240 9999")] {
        let job = format!("list {bounds} --records log(tau) --columns n -q");
        let output = sandbox.run(&format!("{job} -o {name}.txt --checkpoint {name}.state"));
        assert_eq!(stderr(&output), "");
    }
    let output = sandbox.run("merge . -q");
    assert_eq!(output.stdout, b"5040\n7560\n");
    assert!(stderr(&output).starts_with("warning: at n = 9240,"), "{}", stderr(&output));
}
