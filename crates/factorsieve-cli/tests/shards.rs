//! Shards and `merge`, end to end.

mod common;

use common::Sandbox;
use std::fs;

#[test]
fn the_parts_of_a_listing_concatenate() {
    for (job, count) in [
        ("list 1e9 -d 999 --format csv", 11),
        ("roots 500 --format csv", 12),
        ("list 3", 7),
        ("roots 1 40 --mod 3 --residue 2", 20),
    ] {
        let sandbox = Sandbox::new();
        for index in 0..count {
            sandbox.stdout(&format!("{job} --shard {index}/{count} -o part-{{shard}}"));
        }
        let mut names: Vec<String> = fs::read_dir(sandbox.path(""))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        assert_eq!(
            names.iter().map(|name| sandbox.read(name)).collect::<String>(),
            sandbox.stdout(job),
            "{job}"
        );
    }
}

#[test]
fn auto_reads_the_environment_or_refuses() {
    let sandbox = Sandbox::new();
    let rank = "OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=2";
    assert_eq!(sandbox.stdout(&format!("{rank} list 4 --shard auto")), "3: 3\n4: 2 2\n");
    sandbox.assert_fails("list 4 --shard auto", 2, &["--shard I/N"]);
    sandbox.assert_fails(
        &format!("{rank} list 4 --shard auto -o same"),
        2,
        &["{shard}", "--output"],
    );
    sandbox.assert_fails("list 4 -o part-{shard}", 2, &["no --shard"]);
}

#[test]
fn merge_joins_a_folder_and_names_each_fault() {
    let sandbox = Sandbox::new();
    let job = "count 1e12 -d 1e5 --mod 6 --residue 1 --squarefree --format json";
    sandbox.write("parts/notes.txt", "not a summary");
    for index in 0..4 {
        sandbox.stdout(&format!("{job} --shard {index}/4 -o parts/{{shard}}.json --checkpoint parts/{{shard}}.checkpoint"));
    }
    assert_eq!(sandbox.stdout("merge parts"), sandbox.stdout(job));
    assert!(sandbox.stdout("merge parts --format text").contains("filter           squarefree"));

    sandbox.assert_fails(
        "merge parts/1.json parts/2.json",
        2,
        &["shard 0 of 4", "shard 3 of 4", "--partial"],
    );
    sandbox.assert_fails("merge parts parts/2.json", 2, &["parts/2.json", "duplicates"]);
    sandbox.assert_fails("merge parts absent.json", 2, &["absent.json"]);
    sandbox.write("cut.json", &sandbox.read("parts/0.json")[..100]);
    sandbox.assert_fails("merge cut.json", 2, &["cut.json", "truncated"]);
    sandbox.stdout("count 100 --format json -o other.json");
    sandbox.assert_fails("merge parts other.json", 2, &["other.json", "different"]);

    sandbox.stdout("merge parts/3.json parts/1.json --partial -o some.json");
    assert_eq!(sandbox.json("merge some.json --partial")["partial"], true);
    sandbox.assert_fails("merge some.json parts/0.json", 2, &["shard 2 of 4"]);
    assert_eq!(sandbox.stdout("merge parts/2.json some.json parts/0.json"), sandbox.stdout(job));
}
