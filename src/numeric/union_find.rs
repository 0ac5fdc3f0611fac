//! Disjoint sets with sizes.

#[derive(Clone, Debug, Default)]
pub struct UnionFind {
    parent: Vec<u32>,
    size: Vec<u32>,
}

impl UnionFind {
    pub fn new(len: usize) -> Self {
        Self { parent: (0..len as u32).collect(), size: vec![1; len] }
    }

    pub fn clear(&mut self) {
        self.parent.clear();
        self.size.clear();
    }

    /// Adds a set of one and returns its member.
    pub fn push(&mut self) -> u32 {
        let member = self.parent.len() as u32;
        self.parent.push(member);
        self.size.push(1);
        member
    }

    #[inline]
    pub fn root(&mut self, mut member: u32) -> u32 {
        while self.parent[member as usize] != member {
            let grandparent = self.parent[self.parent[member as usize] as usize];
            self.parent[member as usize] = grandparent;
            member = grandparent;
        }
        member
    }

    /// Counts one more in a root's set, without giving it a number.
    #[inline]
    pub fn grow(&mut self, root: u32) {
        self.size[root as usize] += 1;
    }

    #[inline]
    pub fn size(&self, root: u32) -> u32 {
        self.size[root as usize]
    }

    /// Joins two different roots and returns the root of the union.
    #[inline]
    pub fn join_roots(&mut self, a: u32, b: u32) -> u32 {
        let (large, small) = if self.size(a) >= self.size(b) { (a, b) } else { (b, a) };
        self.parent[small as usize] = large;
        self.size[large as usize] += self.size[small as usize];
        large
    }

    /// Joins the sets of `a` and `b`; false when they were one already.
    pub fn join(&mut self, a: u32, b: u32) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        if a != b {
            self.join_roots(a, b);
        }
        a != b
    }
}
