//! JSON, and the Python values that `print` shows in its place.

use serde_json::Value;

use crate::{Result, refuse};

pub fn parse(text: &str) -> Result<Value> {
    let mut text = text.trim_start_matches('\u{feff}').trim();
    while text.starts_with("//") || text.starts_with('#') {
        text = text.split_once(['\n', '\r']).map_or("", |(_, rest)| rest.trim_start());
    }
    if text.starts_with("OPENQASM") {
        refuse!("this is a circuit, not counts; give the circuit first and the counts second");
    }
    if !text.is_empty() && text.chars().all(|c| matches!(c, '0' | '1' | ' ' | '\r' | '\n')) {
        return Ok(text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty()).collect());
    }
    serde_json::from_str(text).or_else(|error| match serde_json::from_str(&python_as_json(text)) {
        Ok(value) => Ok(value),
        Err(_) => {
            refuse!("cannot read counts ({error}); save them as JSON, such as {{\"0110\": 12, \"0111\": 8}}")
        }
    })
}

/// Rewrites quotes, tuples, bare keys and constants, and unwraps calls such as `Counter(…)` and `np.int64(…)`.
fn python_as_json(text: &str) -> String {
    let (mut json, mut rest) = (String::new(), text);
    // For each open round bracket, where its tuple starts in `json`, or `None` for a call.
    let mut open: Vec<Option<usize>> = Vec::new();
    let is_word = |c: char| c.is_ascii_alphanumeric() || "_.+-".contains(c);
    while let Some(first) = rest.chars().next() {
        let len = match first {
            '\'' | '"' => rest[1..].find(first).map_or(rest.len(), |end| end + 2),
            _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let (token, after) = rest.split_at(len);
        let is_key = after.starts_with(':');
        rest = after;
        match token {
            _ if matches!(first, '\'' | '"') => json += &Value::from(token.trim_matches(first)).to_string(),
            _ if is_word(first) && rest.starts_with('(') => {
                open.push(None);
                rest = &rest[1..];
            }
            _ if is_word(first) && is_key => json += &format!("\"{token}\""),
            "(" => {
                open.push(Some(json.len()));
                json.push('[');
            }
            ")" => match open.pop().flatten() {
                Some(start) if is_key && json.is_char_boundary(start) && json.len() - start < 1000 => {
                    json.insert(start, '"');
                    json += "]\"";
                }
                Some(_) => json.push(']'),
                None => {}
            },
            "None" => json += "null",
            "True" | "False" => json += &token.to_lowercase(),
            _ => json += token,
        }
    }
    json
}
