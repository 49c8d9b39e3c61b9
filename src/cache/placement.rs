//! Choosing where a new entry goes, and which ones make room for it.
//!
//! Free space is whatever lies between entries, so there is no allocator state for a killed worker to damage.

use std::ops::Range;

pub struct Occupant {
    pub entry: usize,
    pub extent: Range<usize>,
    /// How much it deserves to stay. None if it must.
    pub worth: Option<u64>,
}

#[derive(PartialEq, Debug)]
pub struct Placement {
    pub offset: usize,
    /// The occupants to evict.
    pub victims: Range<usize>,
}

/// The first gap that fits. If none does, some neighbouring entries must go: those whose most valuable member is
/// worth the least. `occupants` are sorted by their place in the segment.
pub fn choose(occupants: &[Occupant], capacity: usize, size: usize, must_evict: bool) -> Option<Placement> {
    let gap_start = |before: usize| before.checked_sub(1).map_or(0, |last| occupants[last].extent.end);
    let gap_end = |before: usize| occupants.get(before).map_or(capacity, |next| next.extent.start);
    let placement = |victims: Range<usize>| Placement { offset: gap_start(victims.start), victims };

    if !must_evict && let Some(at) = (0..=occupants.len()).find(|&at| gap_end(at) - gap_start(at) >= size) {
        return Some(placement(at..at));
    }
    let cheapest_run = |first: usize| {
        let mut loss = 0;
        for (last, occupant) in occupants.iter().enumerate().skip(first) {
            loss = occupant.worth?.max(loss);
            if gap_end(last + 1) - gap_start(first) >= size {
                return Some((loss, first..last + 1));
            }
        }
        None
    };
    (0..occupants.len())
        .filter_map(cheapest_run)
        .min_by_key(|(loss, run)| (*loss, run.len()))
        .map(|(_, run)| placement(run))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn occupants(all: &[(Range<usize>, Option<u64>)]) -> Vec<Occupant> {
        all.iter().cloned().enumerate().map(|(entry, (extent, worth))| Occupant { entry, extent, worth }).collect()
    }

    #[test]
    fn a_gap_is_used_before_anything_is_evicted() {
        let all = occupants(&[(0..10, Some(1)), (40..50, Some(2))]);
        assert_eq!(choose(&all, 100, 30, false), Some(Placement { offset: 10, victims: 1..1 }));
        assert_eq!(choose(&all, 100, 30, true), Some(Placement { offset: 0, victims: 0..1 }));
    }

    #[test]
    fn the_coldest_neighbours_go_and_pinned_ones_never() {
        let all = occupants(&[(0..25, Some(1)), (25..50, None), (50..75, Some(3)), (75..100, Some(2))]);
        assert_eq!(choose(&all, 100, 25, false), Some(Placement { offset: 0, victims: 0..1 }));
        assert_eq!(choose(&all, 100, 40, false), Some(Placement { offset: 50, victims: 2..4 }));
        assert_eq!(choose(&all, 100, 60, false), None);
    }

    #[test]
    fn a_placement_never_overlaps_a_survivor() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut all: Vec<Occupant> = Vec::new();
        let mut placed = 0;
        for entry in 0..20_000 {
            all.iter_mut().for_each(|occupant| occupant.worth = (random.u8(..8) > 0).then(|| random.u64(..100)));
            let size = random.usize(1..250);
            let Some(Placement { offset, victims }) = choose(&all, 1000, size, all.len() >= 12) else { continue };
            let new = Occupant { entry, extent: offset..offset + size, worth: None };
            assert!(all.splice(victims, [new]).all(|victim| victim.worth.is_some()));
            assert!(all.windows(2).all(|pair| pair[0].extent.end <= pair[1].extent.start));
            assert!(all.len() <= 12 && all.last().unwrap().extent.end <= 1000);
            placed += 1;
        }
        assert!(placed > 15_000);
    }
}
