//! Imports run one way: in no circle, and in the engine only downwards.
//!
//! A file imports the files that define what it names, so a re-export is no import. Calls of
//! methods are not seen.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{UseTree, Visibility};

use crate::lab::repository;

/// The engine's modules, from the bottom. Each imports only from lower floors.
const FLOORS: &[&[&str]] = &[
    &["error"],
    &["mesh"],
    &["layer"],
    &["problem"],
    &["state"],
    &["stencil"],
    &["safeguards"],
    &["scheme"],
    &[
        "boundary",
        "cut",
        "diffusion",
        "initial",
        "refinement",
        "stiff",
        "terms",
        "time_step",
        "tracers",
        "wall_images",
    ],
    &["stepping"],
    &["regrid", "snapshot"],
    &["solver"],
];

/// The segments of a path. A module's are counted from the crate's root.
type Path = Vec<String>;

#[derive(Default)]
struct Source {
    file: String,
    children: Vec<String>,
    /// What each `use` brings in, by its name here.
    aliases: BTreeMap<String, Path>,
    named: BTreeSet<Path>,
}

impl Source {
    fn add_use(&mut self, mut path: Path, tree: &UseTree, is_export: bool) {
        let (last, name) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.add_use(path, &step.tree, is_export);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|it| self.add_use(path.clone(), it, is_export));
            }
            UseTree::Glob(_) => ("*".into(), None),
            UseTree::Name(it) => (it.ident.to_string(), None),
            UseTree::Rename(it) => (it.ident.to_string(), Some(it.rename.to_string())),
        };
        if !is_export || last == "*" {
            self.named.insert([&path[..], std::slice::from_ref(&last)].concat());
        }
        path.extend((last != "self").then_some(last));
        self.aliases.insert(name.unwrap_or_else(|| path[path.len() - 1].clone()), path);
    }
}

impl Visit<'_> for Source {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_use(Path::new(), &item.tree, !matches!(item.vis, Visibility::Inherited));
    }

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        if item.ident != "tests" {
            assert!(item.content.is_none(), "{}: give `{}` a file", self.file, item.ident);
            self.children.push(item.ident.to_string());
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.named.insert(path.segments.iter().map(|it| it.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    /// Macros have no grammar, so any words that `::` joins are a path.
    fn visit_token_stream(&mut self, tokens: &TokenStream) {
        let (mut path, mut colons) = (Path::new(), 0);
        for token in tokens.clone() {
            match &token {
                TokenTree::Punct(it) if it.as_char() == ':' => {
                    colons += 1;
                    continue;
                }
                TokenTree::Ident(_) if colons == 2 => {}
                _ => _ = self.named.insert(std::mem::take(&mut path)),
            }
            match token {
                TokenTree::Ident(word) => path.push(word.to_string()),
                TokenTree::Group(group) => self.visit_token_stream(&group.stream()),
                _ => {}
            }
            colons = 0;
        }
        self.named.insert(path);
    }
}

struct Crate(BTreeMap<Path, Source>);

impl Crate {
    fn in_folder(folder: &std::path::Path) -> Self {
        Self::read(|file| std::fs::read_to_string(folder.join("src").join(file)).ok())
    }

    fn read(text_of: impl Fn(&str) -> Option<String>) -> Self {
        let (mut modules, mut pending) = (BTreeMap::new(), vec![Path::new()]);
        while let Some(module) = pending.pop() {
            let files = match module.join("/") {
                root if root.is_empty() => ["lib.rs".into(), "main.rs".into()],
                stem => [format!("{stem}.rs"), format!("{stem}/mod.rs")],
            };
            let found = files.iter().find_map(|file| Some((file.clone(), text_of(file)?)));
            let (file, text) = found.unwrap_or_else(|| panic!("none of {files:?} exists"));
            let syntax = syn::parse_file(&text).unwrap_or_else(|error| panic!("{file}: {error}"));
            let mut source = Source { file, ..Source::default() };
            source.visit_file(&syntax);
            pending.extend(source.children.iter().map(|it| [&module[..], &[it.into()]].concat()));
            modules.insert(module, source);
        }
        Self(modules)
    }

    /// The module that defines an item, and the item's name there. A foreign item stays where it is.
    fn home(&self, here: &[String], path: &[String]) -> Option<(Path, String)> {
        let ((name, rest), source) = (path.split_first()?, &self.0[here]);
        let is_child = source.children.contains(name) && !rest.is_empty();
        match (name.as_str(), source.aliases.get(name)) {
            ("crate", _) => self.home(&[], rest),
            ("self", _) => self.home(here, rest),
            ("super", _) => self.home(here.split_last()?.1, rest),
            _ if is_child => self.home(&[here, &path[..1]].concat(), rest),
            ("*", _) => Some((here.into(), name.clone())),
            (_, Some(full)) if full[0] != *name || source.children.contains(name) => {
                self.home(here, &[full, rest].concat())
            }
            _ => (!source.children.contains(name)).then(|| (here.into(), name.clone())),
        }
    }

    /// For each file and each that it imports, the names of the items.
    fn imports(&self) -> BTreeMap<(Path, Path), BTreeSet<String>> {
        let mut imports = BTreeMap::<_, BTreeSet<_>>::new();
        for (from, source) in &self.0 {
            let homes = source.named.iter().filter_map(|path| self.home(from, path));
            for (to, item) in homes.filter(|(to, _)| to != from) {
                assert!(item != "*", "{}: a glob hides what it imports", source.file);
                imports.entry((from.clone(), to)).or_default().insert(item);
            }
        }
        assert!(!imports.is_empty(), "no import was found");
        imports
    }

    fn describe(&self, (from, to): &(Path, Path), items: &BTreeSet<String>) -> String {
        let items = Vec::from_iter(items.iter().map(String::as_str)).join(", ");
        format!("{} imports {} ({items})", self.0[from].file, self.0[to].file)
    }

    /// Among files, and among the parts of each folder. A folder's own file is one of its parts.
    fn circles(&self) -> BTreeSet<String> {
        let (mut files, mut siblings) = (Graph::new(), Graph::new());
        for (import @ (from, to), items) in &self.imports() {
            let shared = from.iter().zip(to).take_while(|(from, to)| from == to).count();
            let [part, other] = [from, to].map(|it| it.iter().take(shared + 1).cloned().collect());
            let node = |module: Path| (module.len() == shared, module);
            let line = self.describe(import, items);
            files.entry((true, from.clone())).or_default().insert((true, to.clone()), line.clone());
            siblings.entry(node(part)).or_default().insert(node(other), line);
        }
        let graphs = [files, siblings];
        graphs.iter().flat_map(|it| it.keys().filter_map(|start| circle(it, start))).collect()
    }

    fn breaches(&self, floors: &[&[&str]]) -> BTreeSet<String> {
        let floor = |name: &String| floors.iter().position(|floor| floor.contains(&name.as_str()));
        let unlisted = self.0[&Path::new()].children.iter().filter(|name| floor(name).is_none());
        let mut found: BTreeSet<_> =
            unlisted.map(|name| format!("`{name}` has no floor")).collect();
        for (import @ (from, to), items) in &self.imports() {
            // The root is above all floors.
            let [own, other] = [from, to].map(|it| it.first().map_or(Some(floors.len()), floor));
            if from.first() != to.first() && own.is_some() && own <= other {
                found.insert(format!("not downwards: {}", self.describe(import, items)));
            }
        }
        found
    }
}

/// A module, and whether only its own file is meant.
type Node = (bool, Path);
type Graph = BTreeMap<Node, BTreeMap<Node, String>>;

/// The shortest way back to `start`, written the same from wherever it is entered.
fn circle(graph: &Graph, start: &Node) -> Option<String> {
    let (mut ways, mut seen) = (VecDeque::from([(start, Vec::new())]), BTreeSet::new());
    while let Some((node, way)) = ways.pop_front() {
        for (next, line) in graph.get(node).into_iter().flatten() {
            let mut way = [&way[..], &[line.as_str()]].concat();
            if next == start {
                let first = (0..way.len()).min_by_key(|&step| way[step])?;
                way.rotate_left(first);
                return Some(format!("circle: {}", way.join("\n        ")));
            }
            ways.extend(seen.insert(next).then_some((next, way)));
        }
    }
    None
}

fn assert_none(name: &str, faults: BTreeSet<String>) {
    assert!(faults.is_empty(), "in {name}:\n{}", Vec::from_iter(faults).join("\n"));
}

#[test]
fn the_engine_imports_only_downwards() {
    let core = Crate::in_folder(&repository().join("crates/shocklet-core"));
    assert_none("shocklet-core", &core.circles() | &core.breaches(FLOORS));
}

#[test]
fn the_other_crates_import_in_no_circle() {
    for name in ["shocklet-io", "shocklet-script", "shocklet"] {
        assert_none(name, Crate::in_folder(&repository().join("crates").join(name)).circles());
    }
}

#[test]
fn circles_and_upward_imports_are_found() {
    let faults = |low: &str, other: &str, floors: &[&[&str]]| {
        let files = BTreeMap::from([
            ("lib.rs", "mod high; mod low; pub use high::Top;"),
            ("high/mod.rs", "mod top; mod other; pub use top::Top;"),
            ("high/top.rs", "use crate::low::{self, Low}; pub struct Top;"),
            ("high/other.rs", other),
            ("low.rs", low),
        ]);
        let sample = Crate::read(|file| files.get(file).map(|&text| text.into()));
        Vec::from_iter(&sample.circles() | &sample.breaches(floors)).join("\n")
    };
    let floors: &[&[&str]] = &[&["low"], &["high"]];
    assert_eq!(faults("/// [`crate::Top`]\nstruct Low;", "use super::Top;", floors), "");
    let (down, up) = ("high/top.rs imports low.rs (Low)", "low.rs imports high/top.rs (Top)");
    for low in ["use crate::Top as T;", "type T = Vec<super::Top>;", "m!([x: crate::high::Top]);"] {
        let expected = format!("circle: {down}\n        {up}\nnot downwards: {up}");
        assert_eq!(faults(low, "", floors), expected);
    }
    let through_a_folder = faults("use crate::high::other::f;", "fn f() {}", floors);
    assert!(through_a_folder.starts_with("circle: "), "{through_a_folder}");
    assert_eq!(faults("", "", &[&["low", "high"]]), format!("not downwards: {down}"));
    assert_eq!(faults("", "", &[&["low"]]), "`high` has no floor");
}
