//! Safe code that misuses the SDK gets an error or a panic, and no undefined behaviour.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex};

use shocklet_plugin::host::{Entry, EquationSet, Fault, Flux, Kind, Reconstructor, Sides};
use shocklet_plugin::rows::{Rows, RowsMut};
use shocklet_plugin::{Description, Equations, Lanes, Options, Plugin, RowFlux, State, Variable};

use crate::kernels::entries;

fn first(plugins: Vec<Plugin>) -> Entry {
    entries(plugins).swap_remove(0)
}

fn create(entry: &Entry, dimensions: usize) -> Result<EquationSet, Fault> {
    EquationSet::new(entry, dimensions, &Options::default())
}

#[track_caller]
fn refused<T>(result: Result<T, Fault>, words: &str) {
    let message = result.err().expect("it is refused").to_string();
    assert!(message.contains(words), "{message}");
}

/// It panics when it is asked about itself, if it is shy.
struct Idle {
    is_shy: bool,
}

impl RowFlux for Idle {
    fn gives_derivatives(&self) -> bool {
        assert!(!self.is_shy, "do not ask");
        false
    }

    fn solve(&self, _: usize, _: Sides, _: RowsMut) -> Result<(), Fault> {
        Ok(())
    }
}

/// `N` variables that move at the speed 2. Its token shows how long it lives.
#[derive(Clone)]
struct Drift<const N: usize> {
    _token: Arc<()>,
}

impl<const N: usize> Equations<N> for Drift<N> {
    fn describe(&self) -> Description {
        Description::new((0..N).map(|i| Variable::new(&format!("u{i}"), &format!("u{i}"))))
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, u: State<L, N>) -> State<L, N> {
        u.map(|u| 2.0 * u)
    }
}

#[test]
fn a_changed_entry_is_still_the_plugin_that_it_was() {
    let defaults = &Options::default();
    let (mut euler, mut minmod) =
        (first(shocklet_euler::plugins()), first(shocklet_minmod::plugins()));
    (euler.kind, minmod.kind) = (Kind::Reconstruction, Kind::Equations);
    refused(Reconstructor::new(&euler, 1, defaults), "not of the kind");
    refused(create(&minmod, 1), "not of the kind");

    // A plugin in C finds its options by their place, and a flux counts on its equations' rows.
    euler.options.clear();
    assert_eq!(create(&euler, 1).unwrap().options().number("gamma"), Ok(1.4));
    let (mut burgers, mut grp) =
        (first(shocklet_burgers::plugins()), first(shocklet_grp::plugins()));
    (burgers.name, grp.equations) = ("euler".into(), None);
    refused(Flux::new(&grp, 1, defaults, &create(&burgers, 1).unwrap()), "`euler`, not `burgers`");
}

#[test]
fn dimensions_must_exist_and_agree() {
    let (euler, grp) = (first(shocklet_euler::plugins()), first(shocklet_grp::plugins()));
    [0, 4].into_iter().for_each(|dimensions| refused(create(&euler, dimensions), "1, 2 or 3"));
    refused(Flux::new(&grp, 3, &Options::default(), &create(&euler, 1).unwrap()), "is 3D, but");
}

#[test]
fn a_flux_may_keep_its_equations_beyond_its_own_life() {
    static KEPT: Mutex<Option<EquationSet>> = Mutex::new(None);
    static ALIVE: LazyLock<Arc<()>> = LazyLock::new(Default::default);
    let holders = || Arc::strong_count(&ALIVE) - 1;
    let equations = first(vec![Plugin::equations("drift", |_| {
        Ok(Drift::<1> { _token: ALIVE.clone() }.kernels())
    })]);
    let keeper = first(vec![Plugin::flux("keeper", |setup| {
        *KEPT.lock().unwrap() = Some(setup.equations()?.clone());
        Ok(Idle { is_shy: false }.kernels())
    })]);
    drop(Flux::new(&keeper, 1, &Options::default(), &create(&equations, 1).unwrap()).unwrap());
    assert!(holders() > 0, "the kept instance has been destroyed");
    let (kept, mut flux) = (KEPT.lock().unwrap().take().unwrap(), [0.0]);
    kept.flux(0, Rows::point(&[3.0]), RowsMut::point(&mut flux)).unwrap();
    drop(kept);
    assert_eq!((flux, holders()), ([6.0], 0));
}

#[test]
fn a_flux_is_refused_if_its_equations_change_or_it_panics() {
    static CREATED: AtomicUsize = AtomicUsize::new(0);
    let fickle = first(vec![Plugin::equations("fickle", |_| {
        match CREATED.fetch_add(1, Ordering::Relaxed) {
            0 => Ok(Drift::<1> { _token: Arc::default() }.kernels()),
            _ => Ok(Drift::<2> { _token: Arc::default() }.kernels()),
        }
    })]);
    let shy = first(vec![Plugin::flux("shy", |_| Ok(Idle { is_shy: true }.kernels()))]);
    for words in ["describe themselves differently", "a panic: do not ask"] {
        refused(Flux::new(&shy, 1, &Options::default(), &create(&fickle, 1).unwrap()), words);
    }
}

#[test]
fn sizes_that_overflow_reach_no_other_memory() {
    let rows = Rows::new(&[1.0, 2.0, 3.0, 4.0], 2, 2, 2);
    let sparse = catch_unwind(|| rows.every(1 << (usize::BITS - 1), 1).column(1));
    assert!(sparse.is_err() || sparse.is_ok_and(|column| column == [4.0]));
    // The empty chain would have a link for each of these rows.
    let burgers = create(&first(shocklet_burgers::plugins()), 1).unwrap();
    let endless = RowsMut::new(&mut [], 0, usize::MAX, 0);
    let panic = catch_unwind(AssertUnwindSafe(|| burgers.decompose(0, rows, &[], endless)));
    assert_eq!(panic.unwrap_err().downcast_ref(), Some(&"a chain needs a state"));
}
