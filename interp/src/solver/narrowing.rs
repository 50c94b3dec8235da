//! What a cast tells about an instance of an unknown class: it is one of the subtypes on the class path.
//!
//! Such an instance often ends up in a shared collection, and from there at every cast of the program. Two limits
//! keep that from making every library reachable. Past them, the unknown class stays a gap.

use pointsim_bytecode::ClassId;

use super::Solver;
use super::frames::CellId;
use super::reflection::CROWD;
use crate::{ObjectId, Origin, Owner, Set, Site, members};

/// The most classes of other vendors that one unknown name is taken to stand for.
const FOREIGN_CANDIDATES: usize = 100;
/// Past this many casts of one instance, what they find is shared by class, as at a crowded site.
const OWN_CASTS: usize = 4;

impl Solver<'_> {
    /// An instance of an unknown class, and of each class that a framework would make without a cast.
    pub(super) fn unresolved_instance(&mut self, site: Site, owner: Owner, arity: Option<u8>) -> Set {
        let program = self.program;
        let unresolved = self.objects.single(program.object(), Origin::Unresolved { site, owner, arity });
        let classes = if matches!(owner, Owner::LoadedAt(_)) { self.components(site) } else { [].into() };
        let classes = classes.iter().filter(|&&class| members::has_constructor(program, class, arity));
        let instances: Vec<_> = classes.map(|&class| self.objects.single(class, Origin::Merged)).collect();
        let instances = self.sets.union_all(&instances);
        self.write(unresolved, self.jvm.instances, instances);
        self.sets.union(unresolved, instances)
    }

    /// What a cast makes of open objects.
    pub(super) fn narrow(&mut self, cell: CellId, open: Set, class: ClassId) -> Set {
        let news = self.news_in(cell, open);
        let results: Vec<_> = self.sets.to_vec(news).into_iter().map(|id| self.narrow_one(cell, id, class)).collect();
        self.sets.union_all(&results)
    }

    fn narrow_one(&mut self, cell: CellId, id: ObjectId, class: ClassId) -> Set {
        let (program, object) = (self.program, self.objects[id]);
        let Origin::Unresolved { site, owner, arity } = object.origin else { return self.unknown(class) };
        if class == program.object() {
            return Set::single(id);
        }
        // A cast in a library speaks only of what that library makes.
        let user = program.method(self.site(cell).method).class;
        if !self.is_near(user, site) {
            return self.unknown(class);
        }
        if let Some(&known) = self.reflection.instances.get(&id).and_then(|casts| casts.get(&class)) {
            return known;
        }
        let can_be_made = |&candidate: &ClassId| {
            program.class(candidate).is_concrete()
                && program.is_subtype(candidate, object.class)
                && members::has_constructor(program, candidate, arity)
        };
        let mut classes = program.subtypes_on_class_path(class).to_vec();
        if owner == Owner::Any || object.class != program.object() {
            classes.retain(|&candidate| self.is_near(candidate, site));
        }
        let is_whole = self.limit_candidates(&mut classes, program.method(site.method).class)
            && program.class(class).tier.is_some()
            && !program.is_jdk(class);
        classes.retain(can_be_made);
        let casts = self.reflection.instances.entry(id).or_default().len();
        let origin = if self.is_coarse() || classes.len() > CROWD || casts >= OWN_CASTS {
            Origin::Merged
        } else {
            Origin::Site(site)
        };
        let instances: Vec<_> = classes.into_iter().map(|class| self.objects.single(class, origin)).collect();
        let instances = self.sets.union_all(&instances);
        self.write(Set::single(id), self.jvm.instances, instances);
        let others = match owner {
            Owner::LoadedAt(load) if is_whole => {
                self.reflection.narrowed.insert(load);
                Set::EMPTY
            }
            _ => self.unknown(class),
        };
        *self.reflection.instances.entry(id).or_default().entry(class).or_insert(self.sets.union(instances, others))
    }

    /// Whether a class belongs to the inputs, or else to the same library as the code at `site`.
    pub(super) fn is_near(&self, class: ClassId, site: Site) -> bool {
        let vendor = self.program.vendor(class);
        vendor.is_input || vendor.name == self.program.vendor(self.program.method(site.method).class).name
    }

    /// Drops the classes of other vendors than that of `user` if there are too many. Returns whether all were kept.
    pub(super) fn limit_candidates(&self, classes: &mut Vec<ClassId>, user: ClassId) -> bool {
        let own = self.program.vendor(user).name;
        let is_own = |&class: &ClassId| self.program.vendor(class).name == own;
        let is_whole = classes.iter().filter(|class| !is_own(class)).count() <= FOREIGN_CANDIDATES;
        classes.retain(|class| is_whole || is_own(class));
        is_whole
    }
}
