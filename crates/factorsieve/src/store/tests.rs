use super::json::{Kind, crc32, sealed_line};
use super::merge::join;
use super::scope::Scope;
use crate::values::{Filter, Interval};

const KIND: Kind =
    Kind { name: "summary", newest_version: 2, long_keys: &[], mebibytes: 1, key_of_large: "" };

fn shard(index: u64, count: u64) -> Scope {
    Scope::new(Interval::new(1, 100).unwrap(), Some((index, count)), Filter::new(), None).unwrap()
}

/// The gaps that these scopes leave, or the message that refuses them.
fn gaps(scopes: &[Scope]) -> Result<Vec<(u64, u64)>, String> {
    let named: Vec<_> = ["a", "b", "c"].into_iter().zip(scopes).collect();
    let joined = join(&named).map_err(|error| error.to_string())?;
    Ok(joined.missing().iter().map(|gap| (gap.first(), gap.last())).collect())
}

#[test]
fn joining_finds_each_gap_and_refuses_each_overlap() {
    assert_eq!(gaps(&[shard(3, 4), shard(0, 2), shard(2, 4)]), Ok(vec![]));
    assert_eq!(gaps(&[shard(1, 4), shard(2, 4).cut_short(5)]), Ok(vec![(1, 25), (56, 100)]));
    assert!(gaps(&[shard(0, 2), shard(1, 4)]).unwrap_err().contains("a and b overlap"));
    let primes = Scope { filter: Filter::new().primes(), ..shard(1, 2) };
    assert!(gaps(&[shard(0, 2), primes]).unwrap_err().contains("filter"));
}

#[test]
fn objects_are_read_however_they_were_joined() {
    let one = r#"{"format_version": 1, "count": 1e+06}"#;
    for text in
        [format!("{one}{one}"), format!("\u{FEFF}{one}\r\n{one}\n"), format!("[{one}, {one}]")]
    {
        let mut counts = Vec::new();
        KIND.for_each_object(&text, |object| object.get("count").map(|it: u64| counts.push(it)))
            .unwrap();
        assert_eq!(counts, [1_000_000; 2], "{text}");
    }
}

#[test]
fn a_bad_object_gets_its_cause() {
    for (text, cause) in [
        (" ", "empty"),
        (r#"{"format_version": 1, "a": "#, "truncated"),
        (r#"{"format_version": 3}"#, "upgrade"),
        (r#"{"format_version": 1, "a": 1, "a": 2}"#, "two different values"),
    ] {
        assert!(KIND.object(text).err().unwrap().contains(cause), "{text}");
    }
}

/// Python's `zlib.crc32(b'{"a":1,"crc32":""}')` gives this figure.
#[test]
fn the_seal_is_the_crc_of_the_line_with_an_empty_seal() {
    let object = serde_json::json!({"a": 1});
    assert_eq!(crc32(&object), "8214443a");
    assert_eq!(sealed_line(&object), "{\"a\":1,\"crc32\":\"8214443a\"}\n");
}
