//! The name that was probably meant by a misspelt one.

/// Comparing costs the product of the lengths, and nobody types a longer name.
const LONGEST_NAME: usize = 64;

/// The candidate that is fewest slips away from `name`, if one is near enough. Letter case is no slip.
/// Ties go to the first in alphabetical order, so the order of the candidates does not matter.
pub fn nearest<T: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = T>) -> Option<T> {
    if name.len() > LONGEST_NAME {
        return None;
    }
    let (lowered, allowed) = (name.to_lowercase(), name.chars().count() / 3);
    candidates
        .into_iter()
        .filter(|candidate| candidate.as_ref() != name && candidate.as_ref().len() <= LONGEST_NAME)
        .map(|candidate| (strsim::osa_distance(&lowered, &candidate.as_ref().to_lowercase()), candidate))
        .filter(|(slips, _)| *slips <= allowed)
        .min_by(|left, right| (left.0, left.1.as_ref()).cmp(&(right.0, right.1.as_ref())))
        .map(|(_, candidate)| candidate)
}

/// The help line for the nearest candidate.
pub fn did_you_mean<T: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = T>) -> Option<String> {
    nearest(name, candidates).map(|meant| format!("did you mean `{}`?", meant.as_ref()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_near_names_are_suggested() {
        let meant = |name| nearest(name, ["print", "count", "toString", "y"]);
        assert_eq!(["pritn", "cont", "tostring"].map(meant), ["print", "count", "toString"].map(Some));
        assert_eq!(["x", "total", "print"].map(meant), [None; 3]);
    }
}
