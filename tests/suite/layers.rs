//! The direction of the imports in `src/`.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

/// Each top module, and those that it may import besides [`BASICS`].
const ALLOWED: [(&str, &str); 18] = [
    ("simd", ""),
    ("parallel", ""),
    ("regions", ""),
    ("records", "regions simd"),
    ("depth", "parallel records regions simd"),
    ("pospopcnt", "simd"),
    ("input", "parallel records"),
    ("output", "input parallel"),
    ("reference", "input parallel records"),
    ("bed", "input records regions"),
    ("format", "input parallel records reference regions simd"),
    ("reports", "bed depth input output parallel pospopcnt records reference regions simd"),
    ("qc", "bed input output records reports"),
    ("outcome", "qc reports"),
    ("counter", "format input outcome output parallel pospopcnt qc records reports"),
    (
        "cli",
        "bed counter depth format input output parallel pospopcnt qc records reference reports",
    ),
    (
        "internals",
        "bed cli counter format input outcome output parallel pospopcnt qc records reports",
    ),
    ("main", ""),
];
const BASICS: [&str; 4] = ["distribution", "error", "limits", "name"];

type ModulePath = Vec<String>;

/// Each module, with the absolute paths that its code names outside its tests.
fn modules() -> BTreeMap<ModulePath, Vec<ModulePath>> {
    let (mut modules, root) = (BTreeMap::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    let mut pending = vec![root.clone()];
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let name = path.strip_prefix(&root).unwrap().with_extension("");
            let parts = name.to_str().unwrap().split('/').filter(|it| !["mod", "lib"].contains(it));
            let module = Vec::from_iter(parts.map(String::from));
            let named = paths_in(&fs::read_to_string(path).unwrap(), &module);
            modules.insert(module, named);
        }
    }
    modules
}

fn paths_in(source: &str, module: &[String]) -> Vec<ModulePath> {
    let product = source.split("#[cfg(test)]\nmod ").next().unwrap();
    let code =
        Vec::from_iter(product.lines().map(|line| line.split("//").next().unwrap())).join(" ");
    let starts = ["crate::", "super::", "use "].into_iter().flat_map(|it| code.match_indices(it));
    let starts = starts.filter(|&(place, _)| !code[..place].ends_with("::"));
    let paths = starts.flat_map(|(place, _)| expand(code[place..].trim_start_matches("use ")));
    let absolute = |path: String| {
        path.split("::").fold(module.to_vec(), |mut whole, part| {
            match part {
                "crate" => whole.clear(),
                "super" => _ = whole.pop(),
                "self" => {}
                _ => whole.push(part.into()),
            }
            whole
        })
    };
    paths.map(absolute).collect()
}

/// The paths that `text` starts with: `a::{b, c}` is `a::b` and `a::c`.
fn expand(text: &str) -> Vec<String> {
    let (mut paths, mut prefixes, mut path) = (Vec::new(), Vec::new(), String::new());
    for c in text.chars() {
        match c {
            _ if c.is_alphanumeric() || "_:".contains(c) => path.push(c),
            '{' if path.ends_with("::") => prefixes.push(std::mem::take(&mut path)),
            ' ' if !prefixes.is_empty() => {}
            _ => {
                paths.extend((!path.is_empty()).then(|| prefixes.concat() + &path));
                path.clear();
                prefixes.pop_if(|_| c == '}');
                if prefixes.is_empty() {
                    break;
                }
            }
        }
    }
    paths
}

/// Pairs of modules in one folder, of which the first imports the second.
fn imports() -> BTreeSet<(ModulePath, ModulePath)> {
    let (modules, mut imports) = (modules(), BTreeSet::new());
    for (module, path) in
        modules.iter().flat_map(|(it, paths)| paths.iter().map(move |path| (it, path)))
    {
        let shared = module.iter().zip(path).take_while(|(ours, theirs)| ours == theirs).count();
        let (Some(importer), Some(named)) = (module.get(..=shared), path.get(..=shared)) else {
            continue;
        };
        // An item of the folder itself may be one that it passes on from a module within it.
        let passed_on = modules[&path[..shared]].iter().filter(|it| it.last() == named.last());
        let mut candidates =
            [named].into_iter().chain(passed_on.filter_map(|it| it.get(..=shared)));
        let is_sibling =
            |it: &&[String]| modules.contains_key(*it) && it[..shared] == path[..shared];
        if let Some(imported) = candidates.find(is_sibling).filter(|&it| it != importer) {
            imports.insert((importer.to_vec(), imported.to_vec()));
        }
    }
    imports
}

#[test]
fn top_modules_import_only_what_lies_below_them() {
    let (imports, allowed) = (imports(), BTreeMap::from(ALLOWED));
    // This import is spelled `crate::Counter`, so finding it shows that the search works.
    assert!(imports.contains(&(vec!["cli".into()], vec!["counter".into()])));
    for (importer, imported) in imports.iter().filter(|(importer, _)| importer.len() == 1) {
        let mut known = allowed.get(&*importer[0]).unwrap_or(&"").split(' ').chain(BASICS);
        assert!(known.any(|name| name == imported[0]), "{importer:?} imports {imported:?}");
    }
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    let mut imports = imports();
    assert!(imports.len() > 300);
    loop {
        let importers = BTreeSet::from_iter(imports.iter().map(|(importer, _)| importer.clone()));
        let imported = BTreeSet::from_iter(imports.iter().map(|(_, imported)| imported.clone()));
        let before = imports.len();
        imports.retain(|(from, to)| imported.contains(from) && importers.contains(to));
        if imports.len() == before {
            break;
        }
    }
    assert_eq!(imports, BTreeSet::new());
}
