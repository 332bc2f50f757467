//! The ABI's layout: the Rust definitions, the header, and the header of the first release agree.

#![cfg(unix)]

use shocklet_plugin::abi;

use crate::lab::*;

/// The C spelling of a type in `abi.rs`.
fn in_c(rust: &str) -> String {
    let rust = rust.split_whitespace().collect::<Vec<_>>().join(" ");
    if let Some((_, signature)) = rust.strip_suffix('>').and_then(|option| option.split_once("fn("))
    {
        let (parameters, result) = signature.split_once(')').unwrap();
        let parameters: Vec<String> = parameters
            .split(',')
            .filter(|parameter| !parameter.trim().is_empty())
            .map(in_c)
            .collect();
        let result = result.trim().strip_prefix("->").map_or("void".into(), in_c);
        return format!(
            "{result} (*)({})",
            if parameters.is_empty() { "void".into() } else { parameters.join(", ") }
        );
    }
    match rust.split_once(' ') {
        Some(("*const", target)) => format!("{} const *", in_c(target)),
        Some(("*mut", target)) => format!("{} *", in_c(target)),
        _ => match rust.as_str() {
            "usize" => "size_t",
            "u32" => "uint32_t",
            "i32" => "int32_t",
            "f64" => "double",
            "u64" => "uint64_t",
            "[f64; 3]" | "[f64; 6]" => "double *",
            "c_char" => "char",
            "c_void" => "void",
            "Instance" => "void const *",
            name => return format!("Shocklet{name}"),
        }
        .into(),
    }
}

/// The SDK keeps these fields out of its public structs, which programs make field by field.
const EXTENSIONS: [(&str, &str, &str, usize); 13] = [
    ("Plugin", "stable_cfl", "[f64; 3]", 24),
    ("Plugin", "eos_option", "*const c_char", 8),
    ("Setup", "eos_option", "*const c_char", 8),
    ("Setup", "eos_count", "usize", 8),
    ("Setup", "eos", "*const EosChoice", 8),
    ("Description", "substitutes", "*const u64", 8),
    ("Equations", "fused_loops", "Option<fn(u64) -> *const c_void>", 8),
    ("Equations", "substitute", "Option<fn(*const Batch, usize, usize, Rows, RowsMut) -> i32>", 8),
    ("Equations", "path_product", "Option<fn(*const Batch, Rows, Rows, Rows, RowsMut) -> i32>", 8),
    ("Flux", "allows_cheap_path", "Option<fn(Instance) -> u32>", 8),
    ("Traits", "linear_jumps", "[f64; 6]", 48),
    ("Traits", "linear_slopes", "[f64; 3]", 24),
    ("Traits", "default_cfl", "[f64; 3]", 24),
];

/// Has a C compiler assert each field that the header has, and each constant.
fn check(header: &str, may_have_grown: bool) {
    let header = std::fs::read_to_string(repository().join(header)).unwrap();
    let mut claims = Vec::new();
    for &(name, mut size, fields) in abi::LAYOUT {
        if may_have_grown && name.starts_with("Eos") {
            continue;
        }
        let mut fields = fields.to_vec();
        for &(_, field, kind, bytes) in EXTENSIONS.iter().filter(|own| own.0 == name) {
            fields.push((field, size, kind));
            size += bytes;
        }
        let grows = may_have_grown && fields[0].0 == "size";
        claims.push(format!("sizeof(Shocklet{name}) {} {size}", if grows { "<=" } else { "==" }));
        let declaration = header
            .split(&format!("typedef struct Shocklet{name} {{"))
            .nth(1)
            .unwrap()
            .split("\n}")
            .next()
            .unwrap();
        fields.retain(|(field, ..)| !grows || declaration.contains(field));
        for (field, offset, kind) in &fields {
            claims.push(format!("offsetof(Shocklet{name}, {field}) == {offset} && _Generic(((Shocklet{name} *)0)->{field}, {}: 1, default: 0)", in_c(kind)));
        }
        // No field of the header has been dropped from the end.
        let (last, offset, _) = fields.last().unwrap();
        claims.push(format!(
            "sizeof(Shocklet{name}) == {offset} + sizeof(((Shocklet{name} *)0)->{last})"
        ));
    }
    macro_rules! constants {
        ($($name:ident)*) => { $(claims.push(format!("SHOCKLET_{} == {}", stringify!($name), abi::$name));)* };
    }
    constants!(VERSION OK FAILED KIND_EQUATIONS KIND_FLUX KIND_RECONSTRUCTION VALUE_NUMBER VALUE_FLAG VALUE_TEXT VALUE_NUMBERS VALUE_TEXTS);
    constants!(BOUND_NONE BOUND_NON_NEGATIVE BOUND_POSITIVE HAS_SOURCE HAS_SHOCK_SENSOR HAS_RIEMANN_SOLUTION);
    if !may_have_grown {
        constants!(VALUE_FUNCTION OPTIONAL_FRACTION OPTIONAL_COEFFICIENT HAS_PRODUCT HAS_NON_CONVEX_FLUX HAS_APPROXIMATE_WAVES HAS_RELAXATION);
        constants!(KIND_EOS HAS_TRACER_GROUPS HAS_EXPLICIT_SOURCE EOS_LACKS_TEMPERATURE EOS_IS_NON_CONVEX);
    }
    claims.push(format!("sizeof({}()) > 0", abi::ENTRY));
    let lab = Lab::new();
    lab.write(
        "layout.c",
        claims.iter().fold(header, |text, claim| format!("{text}_Static_assert({claim}, \"\");\n")),
    );
    Outcome::from(lab.command("cc", "-std=c11 -Wall -Werror -c layout.c").output().unwrap())
        .expect(0, &[]);
}

#[test]
fn the_header_matches_the_rust_definitions() {
    check("crates/shocklet-plugin/include/shocklet_plugin.h", false);
}

#[test]
fn the_layout_of_the_first_release_is_kept() {
    check("tests/data/abi-1.h", true);
}
