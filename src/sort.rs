//! Stable sorting that is compiled once. The standard library's is compiled anew for each
//! comparison, which adds seconds to a build.

use std::cmp::Ordering;

/// The places 0..count, in the order that `compare` gives them.
#[inline(never)]
fn order(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut places: Vec<usize> = (0..count).collect();
    places.sort_by(|&a, &b| compare(a, b));
    places
}

pub(crate) fn by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    let mut sources = order(items.len(), &|a, b| compare(&items[a], &items[b]));
    // Each cycle of the permutation is followed round once.
    for first in 0..items.len() {
        let mut place = first;
        loop {
            let source = std::mem::replace(&mut sources[place], place);
            if source == first {
                break;
            }
            items.swap(place, source);
            place = source;
        }
    }
}

pub(crate) fn by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    by(items, |a, b| key(a).cmp(&key(b)));
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use crate::random::generator;

    #[test]
    fn it_agrees_with_the_standard_library_on_ties_too() {
        let mut source = generator(1);
        for count in 0..60 {
            let mut ours: Vec<(u8, usize)> =
                (0..count).map(|k| (source.random_range(0..9), k)).collect();
            let mut standard = ours.clone();
            super::by_key(&mut ours, |item| item.0);
            standard.sort_by_key(|item| item.0);
            assert_eq!(ours, standard);
        }
    }
}
