use std::collections::BTreeSet;

use super::*;

fn objects(sets: &Sets, set: Set) -> BTreeSet<u32> {
    sets.iter(set).map(|object| object.as_u32()).collect()
}

fn random(sets: &mut Sets, random: &mut fastrand::Rng, count: usize) -> Set {
    sets.collect((0..count).map(|_| ObjectId::from_u32(random.u32(..20_000))))
}

#[test]
fn a_set_with_a_base_is_like_any_other() {
    let (mut sets, mut rng) = (Sets::default(), fastrand::Rng::with_seed(1));
    for round in 0..50 {
        let [base, few, other] = [400, 1 + round % 9, 3000].map(|count| random(&mut sets, &mut rng, count));
        let (expected, bytes) = (&objects(&sets, base) | &objects(&sets, few), sets.bytes());
        let set = sets.union_on(base, few);
        assert!(sets.bytes() - bytes < 400, "it shares the blocks of its base");
        sets.retain([set, other]);
        assert_eq!((objects(&sets, set), sets.len(set)), (expected.clone(), expected.len()));
        assert!((0..20_000).all(|it| sets.contains(set, ObjectId::from_u32(it)) == expected.contains(&it)));
        assert_eq!(sets.collect(expected.iter().copied().map(ObjectId::from_u32)), set);
        let results = [sets.union(set, other), sets.difference(set, other), sets.difference(other, set)];
        let others = objects(&sets, other);
        let mask: Vec<_> = sets.blocks(other).collect();
        let masked = sets.mask(set, 0, |_| &mask);
        assert_eq!(objects(&sets, masked), &expected & &others);
        assert_eq!(
            results.map(|it| objects(&sets, it)),
            [&expected | &others, &expected - &others, &others - &expected]
        );
    }
}

#[test]
fn many_sets_are_united_with_their_pools() {
    let (mut sets, mut rng) = (Sets::default(), fastrand::Rng::with_seed(2));
    for _ in 0..50 {
        let mut all: Vec<_> = (0..rng.usize(5..30)).map(|size| random(&mut sets, &mut rng, size * size % 40)).collect();
        all.extend([3, 200].map(|pool| Set::pool(PoolId(pool))));
        let one_by_one = all.iter().fold(Set::EMPTY, |sum, &set| sets.union(sum, set));
        assert_eq!(sets.union_all(&all), one_by_one);
    }
}
