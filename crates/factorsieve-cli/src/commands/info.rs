//! `factorsieve info`.

use super::job::{WithJob, visit};
use crate::args::{EngineArgs, InfoArgs, JobArgs, ReportFormat, columns};
use crate::failure::Outcome;
use crate::format::{duration, grouped, size};
use crate::output::print;
use crate::run::{PROCESS_BYTES, Session, Setup};
use crate::{os, tuning};
use factorsieve::{
    Caches, CellKind, Engine, Format, Interval, Kernel, Limits, Listing, Method, Output, Plan, Sum,
};
use serde_json::{Map, Value, json};

const ADDRESS_LIMIT: &str = "ulimit -v or -d";

/// Facts under the same keys in text and JSON.
#[derive(Default)]
struct Facts {
    lines: String,
    object: Map<String, Value>,
}

impl Facts {
    fn add(&mut self, key: &str, value: impl Into<Value>, text: impl Into<String>, source: &str) {
        let (label, mut text) = (key.replace('_', " "), text.into());
        if !source.is_empty() {
            text += &format!(" (from {source})");
            self.object.insert(format!("{key}_source"), source.into());
        }
        self.lines += &format!("{label:<16}{text}\n");
        self.object.insert(key.into(), value.into());
    }

    fn name(&mut self, key: &str, name: impl ToString, source: &str) {
        self.add(key, name.to_string(), name.to_string(), source);
    }

    fn count(&mut self, key: &str, count: u64, source: &str) {
        self.add(key, count, grouped(count), source);
    }

    fn size(&mut self, key: &str, bytes: u64, source: &str) {
        self.add(key, bytes, size(bytes), source);
    }
}

/// A job that has been planned.
struct Planned<'a> {
    command: &'static str,
    /// `None` if only the machine is to be shown.
    interval: Option<Interval>,
    engine: &'a EngineArgs,
    setup: Setup,
    plan: Plan,
}

/// Plans exactly what a command with these arguments would run.
struct Planning<'a>(&'a JobArgs);

impl<'a> WithJob for Planning<'a> {
    type Result = Planned<'a>;

    fn with(
        self,
        command: &'static str,
        session: Session,
        output: impl Output,
    ) -> Outcome<Planned<'a>> {
        let (setup, plan) = session.plan(self.0, output)?;
        Ok(Planned {
            command,
            interval: Some(session.interval),
            engine: &self.0.engine,
            setup,
            plan,
        })
    }
}

/// Plans the job that `info` names with its own flags.
fn of_flags(args: &InfoArgs) -> Outcome<Planned<'_>> {
    let interval = args.interval.optional()?;
    let planned = interval.unwrap_or(Interval::new(0, 0)?);
    let definitions = args.filter.definitions()?;
    let (selection, columns) =
        (args.filter.selection()?, columns::read(&args.columns, &definitions)?);
    let sum = Sum::new(definitions.read_lists("--sum", &args.sum)?);
    let command = match (args.sum.is_empty(), columns.is_empty()) {
        (false, _) => "sum",
        (_, false) => "list",
        _ => "count",
    };
    let job = |engine: &Engine| match selection.apply(engine.job(planned)) {
        job if args.interval.is_open_ended() => job.open_ended(),
        job => job,
    };
    let plan = |engine: &Engine| match (job(engine), command) {
        (job, "sum") => job.output(sum.clone()).plan(),
        (job, "list") => job.output(Listing::new(Format::Text, columns.clone())?).plan(),
        (job, _) => job.plan(),
    };
    // With no job, the tuning that is shown is that of the full cell.
    let cell =
        |engine: &Engine| interval.map_or(Some(CellKind::Full), |_| plan(engine).ok()?.cell());
    let (setup, plan) = Setup::new(&args.engine, interval, cell, plan)?;
    Ok(Planned { command, interval, engine: &args.engine, setup, plan })
}

pub fn run(args: &InfoArgs) -> Outcome {
    let Planned { command, interval, engine, setup, plan } =
        args.command.as_ref().map_or_else(|| of_flags(args), |it| visit(it, Planning(it.job())))?;
    let (mut facts, caches) = (Facts::default(), Caches::detect());

    facts.name("version", env!("CARGO_PKG_VERSION"), "");
    facts.name("cpu", tuning::cpu_model(), "");
    facts.count("cpus", os::online_cpus() as u64, "");
    facts.count("threads", setup.threads.0 as u64, &setup.threads.1);
    for level in 1..=3 {
        let share = caches.share(level);
        facts.add(
            &format!("l{level}_cache"),
            share,
            share.map_or("unknown".into(), |bytes| size(bytes) + " a thread"),
            "",
        );
    }
    let kernels: Vec<String> = Kernel::available().iter().map(Kernel::to_string).collect();
    facts.add("kernels", kernels.clone(), kernels.join(", "), "");
    facts.name(
        "kernel",
        setup.engine.kernel(),
        if engine.kernel == Kernel::Auto { "the CPU's features" } else { "--kernel" },
    );
    let by_default =
        if caches.share(2).is_some() { "the L2 cache" } else { "the default for unknown caches" };
    let (segment_size, source) =
        setup.segment_size.clone().unwrap_or((caches.segment_size(), by_default.into()));
    facts.size("segment_size", segment_size, &source);
    // Nothing can be resident that is not mapped.
    let mapped = Limits::detect().address_space().map(|bytes| (bytes, ADDRESS_LIMIT.to_owned()));
    match setup.memory.iter().chain(&mapped).min() {
        Some((bytes, source)) => facts.size("memory_cap", *bytes, source),
        None => facts.add("memory_cap", Value::Null, "none", ""),
    }
    match &mapped {
        Some((bytes, source)) => facts.size("address_space", *bytes, source),
        None => facts.add("address_space", Value::Null, "unlimited", ""),
    }
    if let Some(path) = tuning::path() {
        let text = format!("{}{}", path.display(), if path.exists() { "" } else { " (none yet)" });
        facts.add("tuning_file", path.to_string_lossy(), text, "");
    }
    if let Some(interval) = interval {
        facts.lines.push('\n');
        add_plan(&mut facts, interval, &plan, &setup, engine.method);
        if command != "count"
            || args.command.is_some()
            || args.filter.selection()?.condition.is_some()
        {
            add_arguments(&mut facts, &plan);
        }
        let peak = plan.memory() + PROCESS_BYTES;
        facts.add("peak_memory", peak, format!("at most {} for {command}", size(peak)), "");
        // Scripts read the two figures by these short names.
        facts
            .object
            .extend([("seconds".into(), plan.seconds().into()), ("memory".into(), peak.into())]);
        if args.program {
            facts.lines += &format!("\n{}", plan.program());
            facts.object.insert("program".into(), plan.program().lines().map(str::trim).collect());
        }
    }
    match args.format {
        ReportFormat::Text => print(&facts.lines),
        ReportFormat::Json => print(&format!("{}\n", Value::Object(facts.object))),
    }
}

fn add_plan(facts: &mut Facts, interval: Interval, plan: &Plan, setup: &Setup, method: Method) {
    facts.name("interval", interval, "");
    facts.add("terms", interval.len().to_string(), grouped(interval.len()), "");
    if let kept = plan.kept_terms()
        && kept < interval.len()
    {
        facts.add(
            "kept_terms",
            kept.to_string(),
            grouped(kept) + ", after those that cannot pass",
            "",
        );
    }
    facts.name(
        "method",
        plan.method(),
        if method == Method::Auto { "the cost model" } else { "--method" },
    );
    let time = match plan.seconds() {
        ..1.0 => "under a second".into(),
        seconds => format!("about {}", duration(seconds)),
    };
    facts.add("estimated_time", plan.seconds(), time, "");
    if plan.is_in_bulk() {
        facts.add("in_bulk", true, "yes: the total comes from tables or from a closed form", "");
    }
    if let Some(cause) = plan.obstacle() {
        facts.add("obstacle", cause, format!("a sum in bulk would be far faster, but {cause}"), "");
    }
    if let Some(bytes) = plan.wanted_memory().map(|bytes| bytes + PROCESS_BYTES) {
        facts.add(
            "wanted_memory",
            bytes,
            format!("{} for a sum in bulk, which is far faster", size(bytes)),
            "",
        );
    }
    facts.count("workers", plan.threads() as u64, "");
    if let Some(cell) = plan.cell() {
        let kept = match cell {
            CellKind::Counting => "how many primes each integer has",
            CellKind::Logarithms => "whether each integer is smooth",
            _ => "each integer's primes",
        };
        facts.add("cell", cell.to_string(), format!("{cell}: {kept}"), "");
        facts.size("plan_segment", plan.segment_size(), "");
        let source = setup.block_size.as_ref().map_or("the planner", |(_, source)| source);
        facts.add("block_size", plan.block_size(), grouped(plan.block_size()) + " terms", source);
        facts.size("prime_table", plan.table_size(), "");
    }
}

/// How each integer that the formulas name is factored.
fn add_arguments(facts: &mut Facts, plan: &Plan) {
    let (mut lines, mut objects) = (Vec::new(), Vec::new());
    for argument in plan.arguments() {
        let (sieve, cell) =
            argument.sieve().map(|(index, cell)| (index + 1, cell.to_string())).unzip();
        let (text, method) = (argument.text(), argument.method());
        lines.push(match sieve.zip(cell.as_ref()) {
            Some((sieve, cell)) => format!("{text}: {method} {sieve}, {cell} cell"),
            None => format!("{text}: {method}"),
        });
        let method = method.to_string();
        objects.push(json!({ "argument": text, "method": method, "sieve": sieve, "cell": cell }));
    }
    if !lines.is_empty() {
        facts.add("arguments", objects, lines.join("; "), "");
    }
}
