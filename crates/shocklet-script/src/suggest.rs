//! Messages about names that do not exist.

/// With more choices than this, only the nearest is named.
const MOST_LISTED: usize = 16;

/// "unknown `what` `name`", with the nearest of the known names and, if they are few, all of them.
pub fn unknown<S: AsRef<str>>(
    what: &str,
    name: &str,
    known: impl IntoIterator<Item = S>,
) -> String {
    unknown_among(what, name, &mut known.into_iter().map(|choice| choice.as_ref().into()))
}

fn unknown_among(what: &str, name: &str, known: &mut dyn Iterator<Item = String>) -> String {
    let mut choices: Vec<String> = Vec::new();
    for choice in known {
        if !choices.contains(&choice) {
            choices.push(choice);
        }
    }
    let distance =
        |choice: &str| strsim::damerau_levenshtein(&choice.to_lowercase(), &name.to_lowercase());
    let is_near = |choice: &&String| {
        let (length, shorter) = (name.chars().count(), name.len().min(choice.len()));
        (distance(choice) < length && 3 * distance(choice) <= length + 2)
            || (shorter >= 3 && (choice.contains(name) || name.starts_with(choice.as_str())))
    };
    let mut message = format!("unknown {what} `{name}`");
    if let Some(nearest) = choices.iter().filter(is_near).min_by_key(|choice| distance(choice)) {
        message += &format!("; did you mean `{nearest}`?");
    }
    match choices.len() {
        0 => message + "; there are none",
        1..=MOST_LISTED => format!("{message} (choices: {})", choices.join(", ")),
        _ => message,
    }
}
