//! The state of one run: its instances, what each is waiting for, and its diagnostics.
//!
//! A constant is computed only once everything that it can reach has been checked, so the
//! evaluator never meets a function with an error. One that is known not to fail is left for its
//! first reader: each of a program that has passed before, and those of a `#[builtin]` function.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::closure::Closure;
use super::constant::Length;
use super::implicit::Implicit;
use super::index::Index;
use super::items::Home;
use super::lang::LangItems;
use super::layout::Layout;
use super::passing::Signature;
use super::resolve::Resolved;
use super::resolve::names::Names;
use super::signature::{Env, Generic};
use super::table::{Table, Ty};
use super::traits::{Solver, Traits};
use super::tree::{Argument, ConstId, Constant, Evaluator, ExprKind, FnId, Function, Program};
use super::warning::Allowed;
use super::{Checked, Extent, Options, Value, deep};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::Limit;
use crate::source::Span;
use crate::syntax::{self, ast};

/// More errors than anyone reads before mending the first.
const MOST_ERRORS: usize = 100;

/// Generic functions that call each other with ever more arguments are stopped here. At this many
/// the checker holds about a gigabyte.
const MOST_INSTANCES: usize = 1 << 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// A function or a named constant.
    Item(ast::ItemId),
    /// A length, a constant argument or a `const` block, with its type.
    Expr(ast::ExprId, Ty),
    /// An expression whose value would be of use, but need not be constant: the condition of an
    /// `if`, say. That it has an error or fails is not reported.
    Probe(ast::ExprId, Ty),
    /// With the type that its literals take.
    Discriminant(ast::ExprId, Ty),
    /// A method of a trait, as the compiler implements it for a tuple or by a `derive`.
    Derived(ast::ItemId),
    Closure(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Waiting,
    Running,
    Done,
    Failed,
}

pub struct Instance<'a> {
    pub origin: Origin,
    pub env: Env<'a>,
    /// Where it was first used, and by what.
    site: Span,
    user: Option<FnId>,
    /// How many generic instances in a row led to it.
    depth: u64,
    checked: Progress,
    /// The functions and constants that its body names.
    pub uses: Vec<(FnId, Span)>,
    /// The errors that it has if it is turned into constraints, as a hint and a constant never are.
    pub in_circuit: Vec<Diagnostic>,
    /// The hints that it calls for no result, each with the call.
    pub idle_hints: Vec<(FnId, Span)>,
    /// The type of its result, once that is inferred.
    pub returns: Option<Ty>,
    pub signature: Option<Rc<Signature>>,
    /// Whether everything that it can reach is ready to run.
    complete: bool,
    pub constant: Option<ConstId>,
    /// Whether its constant can be computed, with all that it reads.
    prepared: Progress,
    evaluated: Progress,
}

/// What belongs to the body being checked. It is set aside while another is checked for a constant.
#[derive(Default)]
pub struct Context<'a> {
    pub instance: Option<FnId>,
    /// Set in code that the generic arguments rule out. Nothing there is reported or instantiated.
    pub quiet: bool,
    /// Set in an [`Origin::Probe`], whose errors are not the program's.
    muted: bool,
    /// Whether an error was met, after which an undecided type is no news.
    pub tainted: bool,
    pub lengths: Vec<Length<'a>>,
    pub solver: Solver<'a>,
    /// Set while a function reads its own result, to the type that stands for each `impl Trait`.
    pub defining: Option<Vec<(ast::TypeId, Ty)>>,
}

pub struct Checker<'a> {
    pub syntax: &'a syntax::Program,
    pub ast: &'a ast::Ast,
    pub options: &'a Options,
    pub evaluator: &'a mut dyn Evaluator,
    pub names: Names<'a>,
    pub implicit: &'a Implicit<'a>,
    pub lang: LangItems,
    pub traits: Traits<'a>,
    pub closures: Vec<Closure>,
    pub resolved: Resolved<'a>,
    pub table: Table,
    pub program: Program,
    pub context: Context<'a>,
    pub index: Index,

    pub homes: FxHashMap<ast::ItemId, Home>,
    /// For each struct or enum and name, the functions and constants of its own `impl` blocks.
    /// Those that `std` gives the built-in types are under `None`.
    pub members: FxHashMap<(Option<ast::ItemId>, &'a str), SmallVec<[ast::ItemId; 4]>>,
    /// The struct or enum that each `impl` is for, if it is for one.
    pub heads: FxHashMap<ast::ItemId, ast::ItemId>,
    /// The enums that have a variant with fields.
    pub with_fields: FxHashSet<ast::ItemId>,
    /// The user's items that have not been looked at, last first.
    pub unvisited: Vec<ast::ItemId>,
    pub overrides: FxHashMap<ast::ItemId, &'a str>,
    /// For a function that is named from outside, how many items each argument has.
    pub entry_lengths: Option<Vec<u32>>,
    /// See [`Checked::follows_input`].
    pub follows_input: bool,

    /// By `FnId`.
    pub instances: Vec<Instance<'a>>,
    ids: FxHashMap<(Origin, Rc<[Ty]>), FnId>,
    unchecked: Vec<FnId>,
    /// How many of them are of items.
    item_instances: usize,

    /// By closed type; `None` after an error.
    pub layouts: FxHashMap<Ty, Option<Layout>>,
    pub erased: FxHashMap<Ty, Ty>,
    pub field_types: FxHashMap<Ty, Rc<[Ty]>>,
    pub aliases: FxHashMap<(ast::ItemId, Rc<[Ty]>), Ty>,
    /// The aliases, enums and lengths being worked out, with their generic arguments.
    pub expanding: Vec<(Span, Rc<[Ty]>)>,
    /// The generic lengths that have been checked apart from any use.
    pub generic_lengths: FxHashSet<ast::ExprId>,

    diagnostics: Vec<Diagnostic>,
    reported: FxHashSet<(Span, bool)>,
    errors: usize,
    pub failed: bool,
    /// The use that was being checked when the first failure was noted.
    first_failure: Option<Span>,
    /// Set once a runaway has been reported, to end the run.
    pub stopped: bool,
    allowed: Allowed,
}

impl<'a> Checker<'a> {
    pub fn new(
        syntax: &'a syntax::Program,
        implicit: &'a Implicit<'a>,
        options: &'a Options,
        evaluator: &'a mut dyn Evaluator,
    ) -> Self {
        let names = Names::new(syntax);
        let items = syntax.ast.deferred_count() + syntax.ast.loaded_items().count();
        Checker {
            syntax,
            ast: &syntax.ast,
            options,
            evaluator,
            lang: LangItems::find(syntax, &names),
            names,
            implicit,
            traits: Traits::with_capacity(items),
            closures: Vec::new(),
            erased: FxHashMap::default(),
            table: Table::new(),
            program: Program { curve: syntax.curve, ..Program::default() },
            context: Context::default(),
            index: Index::default(),
            homes: FxHashMap::with_capacity_and_hasher(items, Default::default()),
            resolved: Resolved::default(),
            members: FxHashMap::with_capacity_and_hasher(items / 4, Default::default()),
            heads: FxHashMap::default(),
            with_fields: FxHashSet::default(),
            unvisited: Vec::new(),
            overrides: FxHashMap::default(),
            entry_lengths: None,
            follows_input: false,
            instances: Vec::new(),
            ids: FxHashMap::default(),
            unchecked: Vec::new(),
            item_instances: 0,
            layouts: FxHashMap::default(),
            field_types: FxHashMap::default(),
            aliases: FxHashMap::default(),
            expanding: Vec::new(),
            generic_lengths: FxHashSet::default(),
            diagnostics: Vec::new(),
            reported: FxHashSet::default(),
            errors: 0,
            failed: false,
            first_failure: None,
            stopped: false,
            allowed: Allowed::new(syntax),
        }
    }

    pub fn run(mut self) -> Checked {
        self.declare_modules();
        self.resolve_all();
        self.unvisited.reverse();
        self.read_overrides();
        self.check_everything();
        let entry = self.entry();
        self.check_everything();

        self.check_circuits(entry);
        self.check_idle_hints();

        self.require_reason();
        let entry = entry.filter(|_| !self.failed).map(|id| match self.entry_lengths.take() {
            Some(lengths) => self.with_arrays(id, &lengths),
            None => id,
        });
        debug_assert!(self.failed || calls_agree(&self.program), "a call and its callee differ");
        self.finish_index();
        self.diagnostics.sort_by_key(|diagnostic| diagnostic.span());
        if self.failed {
            // They would mostly be about code that the errors hid.
            self.diagnostics.retain(|each| each.is_error() || self.options.index);
        }
        Checked {
            program: (!self.failed).then_some(self.program),
            entry,
            follows_input: self.follows_input,
            diagnostics: self.diagnostics,
            allowed: self.allowed,
            index: self.index,
        }
    }

    /// A failure is mostly noted in silence, on the word of an error given earlier. So a bug could
    /// refuse a program and say nothing.
    fn require_reason(&mut self) {
        if self.failed && self.errors == 0 && !self.syntax.is_broken {
            let message = "zkc could not check this program, and cannot say why";
            let error = Diagnostic::error(Code::InternalError, message)
                .note("this is a bug in zkc; please report it, with the program");
            let place = self.first_failure.into_iter();
            self.diagnostics
                .push(place.fold(error, |error, at| error.at(at, "it gave up in this")));
        }
    }

    fn check_everything(&mut self) {
        let mut generic = Vec::new();
        while !self.stopped {
            if let Some(id) = self.unchecked.pop() {
                self.check_instance(id);
            } else if let Some(item) = self.unvisited.pop() {
                if self.options.extent == Extent::Whole {
                    generic.extend(self.visit(item));
                }
            } else if let Some(item) = generic.pop() {
                // After its uses, whose errors can name real types.
                let env = self.unused_env(item);
                self.apart(None, |cx| cx.check_body(Origin::Item(item), &env, None));
            } else {
                break;
            }
        }
    }

    /// Runs `work` as the context of another body.
    pub fn apart<T>(&mut self, instance: Option<FnId>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer =
            std::mem::replace(&mut self.context, Context { instance, ..Context::default() });
        // What is decided there stands, even if this is a trial.
        let trail = self.table.trail.take();
        let result = deep(|| work(self));
        (self.context, self.table.trail) = (outer, trail);
        result
    }

    /// Runs `work` as the context of an instance.
    fn within<T>(&mut self, id: FnId, work: impl FnOnce(&mut Self) -> T) -> T {
        self.apart(Some(id), |cx| {
            cx.context.muted = cx.is_probe(id);
            work(cx)
        })
    }

    fn is_probe(&self, id: FnId) -> bool {
        matches!(self.instance(id).origin, Origin::Probe(..))
    }

    /// The one instance for these generic arguments; `None` if they are not all known. An item of a
    /// trait leads to that of its `impl`.
    pub fn instantiate(&mut self, origin: Origin, env: &Env<'a>, site: Span) -> Option<FnId> {
        let arguments = self.erase_all(&env.arguments())?;
        if let Origin::Item(member) = origin
            && let Some(of) = self.declaring_trait(member)
        {
            let Some((origin, env)) = self.dispatch(of, member, &arguments, site) else {
                self.taint();
                return None;
            };
            return self.instance_of((origin, env.arguments()), &env, site);
        }
        self.instance_of((origin, arguments), env, site)
    }

    fn instance_of(&mut self, key: (Origin, Rc<[Ty]>), env: &Env<'a>, site: Span) -> Option<FnId> {
        let origin = key.0;
        if let Some(&id) = self.ids.get(&key) {
            return Some(id);
        }
        // Every endless recursion passes through an item, so only those are counted.
        let is_item = matches!(origin, Origin::Item(_) | Origin::Derived(_));
        let user = self.context.instance.filter(|_| !key.1.is_empty());
        let depth = user.map_or(0, |user| self.instance(user).depth + u64::from(is_item));
        self.item_instances += usize::from(is_item);
        if depth > self.options.limits.depth || self.item_instances > MOST_INSTANCES {
            let error = Diagnostic::error(
                Code::LimitExceeded,
                "the uses of this generic function never come to an end",
            )
            .at(site, "each use asks for another, with other generic arguments")
            .help("end the recursion with a test of a constant parameter, as in `if N == 0`")
            .past(Limit::Depth, self.options.limits.depth);
            self.report(error);
            self.stopped = true;
            return None;
        }
        let is_function = match origin {
            Origin::Item(item) => self.function(item).is_some(),
            Origin::Derived(_) | Origin::Closure(_) => true,
            Origin::Expr(..) | Origin::Probe(..) | Origin::Discriminant(..) => false,
        };
        let id = FnId(self.instances.len() as u32);
        let constant = (!is_function).then(|| {
            self.program.constants.push(Constant::new(id));
            ConstId(self.program.constants.len() as u32 - 1)
        });
        let generics = env.generics.iter().zip(&*key.1);
        let generics = generics.map(|(generic, &value)| Generic { value, ..*generic }).collect();
        let self_ty = env.self_ty.map(|ty| self.erase(ty).unwrap_or(ty));
        let env = Env { generics, self_ty, ..env.clone() };
        self.instances.push(Instance {
            origin,
            env,
            site,
            user,
            depth,
            checked: Progress::Waiting,
            uses: Vec::new(),
            in_circuit: Vec::new(),
            idle_hints: Vec::new(),
            returns: None,
            signature: None,
            complete: false,
            constant,
            prepared: Progress::Waiting,
            evaluated: Progress::Waiting,
        });
        self.program.functions.push(Function::default());
        self.ids.insert(key, id);
        self.unchecked.push(id);
        Some(id)
    }

    pub fn instance(&self, id: FnId) -> &Instance<'a> {
        &self.instances[id.0 as usize]
    }

    pub fn instance_mut(&mut self, id: FnId) -> &mut Instance<'a> {
        &mut self.instances[id.0 as usize]
    }

    /// The instance being checked, if it is not a generic body apart from its uses.
    pub fn current(&mut self) -> Option<&mut Instance<'a>> {
        Some(self.instance_mut(self.context.instance?))
    }

    /// Notes that the instance being checked cannot run until `on` can.
    pub fn depend(&mut self, on: FnId, site: Span) {
        if let Some(user) = self.current() {
            user.uses.push((on, site));
        }
    }

    pub fn check_instance(&mut self, id: FnId) -> Progress {
        if self.instance(id).checked == Progress::Waiting && !self.stopped {
            let instance = self.instance_mut(id);
            instance.checked = Progress::Running;
            let (origin, env) = (instance.origin, instance.env.clone());
            let function = self.within(id, |cx| cx.check_body(origin, &env, Some(id)));
            self.failed |= function.is_none() && !self.is_probe(id);
            self.instance_mut(id).checked =
                if function.is_some() { Progress::Done } else { Progress::Failed };
            self.program.functions[id.0 as usize] = function.unwrap_or_default();
        }
        self.instance(id).checked
    }

    /// Checks everything that `root` can reach, and computes the constants there that could fail.
    pub fn complete(&mut self, root: FnId, site: Span) -> bool {
        let (mut seen, mut stack) = (FxHashSet::default(), vec![(root, site)]);
        while let Some((id, site)) = stack.pop() {
            if self.instance(id).complete || !seen.insert(id) {
                continue;
            }
            match self.check_instance(id) {
                Progress::Done => {}
                Progress::Running => {
                    self.cycle(id, site);
                    return false;
                }
                Progress::Waiting | Progress::Failed => return false,
            }
            let can_wait = self.options.extent == Extent::Passed || self.program[id].is_builtin;
            for (used, site) in self.instance(id).uses.clone() {
                if self.instance(used).constant.is_none() {
                    stack.push((used, site));
                } else if can_wait && !self.is_overridden_constant(used) {
                    if !self.prepare_constant(used, site) {
                        return false;
                    }
                } else if self.value(used, site).is_none() {
                    return false;
                }
            }
        }
        seen.into_iter().for_each(|id| self.instance_mut(id).complete = true);
        true
    }

    /// Makes a constant ready for whoever first reads it.
    fn prepare_constant(&mut self, id: FnId, site: Span) -> bool {
        match self.instance(id).prepared {
            Progress::Waiting => {
                self.instance_mut(id).prepared = Progress::Running;
                let is_ready = self.within(id, |cx| cx.complete(id, site));
                self.instance_mut(id).prepared =
                    if is_ready { Progress::Done } else { Progress::Failed };
                self.failed |= !is_ready;
            }
            Progress::Running => self.apart(None, |cx| cx.cycle(id, site)),
            Progress::Done | Progress::Failed => {}
        }
        self.instance(id).prepared == Progress::Done
    }

    fn is_overridden_constant(&self, id: FnId) -> bool {
        matches!(self.instance(id).origin, Origin::Item(item) if self.overrides.contains_key(&item))
    }

    /// The value of a constant, which is computed the first time.
    pub fn value(&mut self, id: FnId, site: Span) -> Option<Value> {
        let slot = self.instance(id).constant?.0 as usize;
        match self.instance(id).evaluated {
            Progress::Waiting => {
                self.instance_mut(id).evaluated = Progress::Running;
                let value = self.within(id, |cx| cx.evaluate(id, site));
                self.instance_mut(id).evaluated =
                    if value.is_some() { Progress::Done } else { Progress::Failed };
                self.failed |= value.is_none() && !self.is_probe(id);
                value.into_iter().for_each(|value| self.program.constants[slot].set(value));
            }
            Progress::Running => self.apart(None, |cx| cx.cycle(id, site)),
            Progress::Done | Progress::Failed => {}
        }
        let is_done = self.instance(id).evaluated == Progress::Done;
        self.context.tainted |= !is_done && !self.context.quiet && !self.is_probe(id);
        self.program.constants[slot].known().filter(|_| is_done).cloned()
    }

    fn evaluate(&mut self, id: FnId, site: Span) -> Option<Value> {
        if let Origin::Item(item) = self.instance(id).origin
            && let Some(&text) = self.overrides.get(&item)
            && self.check_instance(id) == Progress::Done
        {
            return self.overridden(id, text);
        }
        if !self.complete(id, site) {
            return None;
        }
        if let Some(value) = self.instance(id).constant.and_then(|it| self.program[it].known()) {
            return Some(value.clone());
        }
        let result = self.evaluator.evaluate(&self.program, id);
        result.map_err(|error| self.report(error)).ok()
    }

    fn cycle(&mut self, id: FnId, site: Span) {
        let (name, span) = match self.instance(id).origin {
            Origin::Item(item) | Origin::Derived(item) => {
                (format!("`{}`", self.name(item).name), self.name(item).span)
            }
            Origin::Closure(id) => ("this closure".to_owned(), self.closures[id as usize].span),
            Origin::Expr(expr, _) | Origin::Probe(expr, _) | Origin::Discriminant(expr, _) => {
                ("this constant".to_owned(), self.ast[expr].span)
            }
        };
        let mut error =
            Diagnostic::error(Code::CyclicDefinition, format!("{name} depends on itself"))
                .at(site, "needed here, before it is ready")
                .note("a constant or a length cannot use anything that needs its value");
        if span != site {
            error = error.also(span, "declared here");
        }
        self.report(error);
    }

    /// Records an error, unless one has been given for the same place. Gives [`Ty::ERROR`].
    pub fn report(&mut self, error: Diagnostic) -> Ty {
        let is_new = !self.context.quiet
            && !self.context.muted
            && !self.stopped
            && error.span().is_none_or(|span| self.reported.insert((span, true)));
        if is_new {
            let error = self.with_uses(error);
            self.diagnostics.push(error);
            self.errors += 1;
            self.stopped = self.errors == MOST_ERRORS;
        }
        self.taint()
    }

    pub fn reported_count(&self) -> usize {
        self.diagnostics.len()
    }

    /// Points the errors given since `reported_count` was `from` at the use that led to them.
    pub fn blame(&mut self, from: usize, site: Span, message: String) {
        for error in self.diagnostics[from..].iter_mut().filter(|each| each.is_error()) {
            if error.labels.iter().all(|label| label.span != site) {
                *error = error.clone().also(site, &message);
            }
        }
    }

    /// Notes that an error has already been given for what is being checked.
    pub fn taint(&mut self) -> Ty {
        if !self.context.quiet {
            self.context.tainted = true;
            self.failed |= !self.context.muted;
            if self.failed && self.first_failure.is_none() {
                self.first_failure = self.context.instance.map(|id| self.instance(id).site);
            }
        }
        Ty::ERROR
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        if let Some(span) = warning.span()
            && !self.context.quiet
            && !self.context.muted
            && !self.is_std(span)
            && !self.allowed.allows(warning.code, span)
            && self.reported.insert((span, false))
        {
            self.diagnostics.push(warning);
        }
    }

    /// Adds the chain of generic uses that led to the body being checked.
    fn with_uses(&self, mut error: Diagnostic) -> Diagnostic {
        const SHOWN: usize = 3;
        let chain = std::iter::successors(self.context.instance, |&id| self.instance(id).user);
        let chain: Vec<&Instance> = chain
            .map(|id| self.instance(id))
            .filter(|each| {
                !each.env.generics.is_empty()
                    && matches!(each.origin, Origin::Item(_) | Origin::Derived(_))
            })
            .collect();
        let is_about_types = matches!(
            error.code,
            Code::MissingImpl | Code::BadOperand | Code::UnknownMethod | Code::MismatchedTypes
        );
        // What goes wrong inside `std` is shown where the program asks for it.
        let own =
            chain.iter().find(|instance| !self.is_std(instance.site)).filter(|_| is_about_types);
        if let (Some(own), Some(label)) = (own, error.labels.first_mut())
            && self.is_std(label.span)
        {
            label.span = own.site;
            error.labels.retain(|label| !self.is_std(label.span));
        }
        let chain: Vec<&Instance> = chain.into_iter().filter(|it| !self.is_std(it.site)).collect();
        for (position, instance) in chain.iter().enumerate() {
            let (Origin::Item(item), site) = (instance.origin, instance.site) else { continue };
            let is_shown = position < SHOWN || position + 1 == chain.len();
            if is_shown && error.labels.iter().all(|label| label.span != site) {
                let (name, arguments) = (&self.name(item).name, self.show_generics(&instance.env));
                error = error.also(site, format!("`{name}` is used here with {arguments}"));
            }
        }
        error
    }

    pub fn is_std(&self, span: Span) -> bool {
        self.syntax.sources.file(span.file).is_std
    }

    /// The source of an expression for a suggestion, or `otherwise` if it is too long to quote.
    pub fn quote(&self, span: Span, otherwise: &'static str) -> &'a str {
        let text = self.syntax.sources.text(span);
        if text.len() <= 32 && !text.contains('\n') { text } else { otherwise }
    }
}

/// A signature is read once for each call and once for the body, and must come out the same.
fn calls_agree(program: &Program) -> bool {
    program.functions.iter().all(|caller| {
        caller.exprs.iter().all(|expr| {
            let ExprKind::Call { function, arguments } = &expr.kind else { return true };
            let callee = &program[*function];
            let given = arguments.iter().map(|argument| match argument {
                Argument::Value(value) => caller[*value].ty,
                Argument::Place(place) => {
                    place.path.last().map_or(caller[place.slot].ty, |it| it.ty)
                }
            });
            let taken = callee.locals[..callee.parameters.len()].iter().map(|local| local.ty);
            expr.ty == callee.returns && given.eq(taken)
        })
    })
}
