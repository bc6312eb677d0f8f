//! Released calls that outputs and runs have superseded, used as their first users did.

use factorsieve::{
    Checkpoint, Engine, Error, Filter, Function, Interval, Merger, Number, Report, Values,
};

#[test]
fn text_comes_in_parts() -> Result<(), Error> {
    let mut text = Vec::new();
    Engine::new().job(Interval::new(11, 12)?).try_for_each_text(|lines, _| {
        text.extend_from_slice(lines);
        Ok::<_, Error>(())
    })?;
    assert_eq!(text, b"11: 11\n12: 2 2 3\n");
    Ok(())
}

#[test]
fn a_formula_gives_a_column() -> Result<(), Error> {
    let aliquot = Engine::new().job(Interval::new(10, 12)?).column(&"sigma - n".parse()?)?;
    assert_eq!(aliquot, [8, 1, 16].map(Number::Integer));
    Ok(())
}

#[test]
fn a_fold_gets_the_functions_that_it_names() -> Result<(), Error> {
    let mut mobius = Vec::new();
    Engine::new().job(Interval::new(1, 10)?).try_fold_values(
        &[Function::Mobius],
        Vec::new,
        |part, columns| {
            let Values::I8(values) = columns[0] else { unreachable!() };
            part.extend_from_slice(values);
            Ok(())
        },
        |part, _| {
            mobius.extend(part);
            Ok::<_, Error>(())
        },
    )?;
    assert_eq!(mobius, [1, -1, -1, 0, -1, 1, -1, 0, 0, 1]);
    Ok(())
}

#[test]
fn summaries_of_shards_become_reports() -> Result<(), Error> {
    let (engine, whole) = (Engine::new(), Interval::new(1, 1000)?);
    let mut merger = Merger::new();
    for index in [2, 0, 1] {
        let summary = engine.job(whole.shard(index, 3)?).summary()?;
        let json = Report::of_shard(whole, index, 3, Filter::new(), summary)?.to_json();
        merger.add(format!("part {index}"), Report::from_json(json.as_bytes())?);
    }
    assert_eq!(merger.finish()?.summary().primes(), 168);
    Ok(())
}

#[test]
fn a_caller_advances_a_checkpoint() -> Result<(), Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("job.checkpoint");

    let mut checkpoint =
        Checkpoint::open(&path, Interval::new(1, 1_000_000)?, Filter::new(), "count")?;
    Engine::new().job(checkpoint.remaining()).try_for_each_summary(|summary, part| {
        checkpoint.advance(part, &summary)?;
        checkpoint.save() // A real job would save about once a minute.
    })?;
    assert_eq!(checkpoint.summary().primes(), 78_498);
    Ok(())
}
