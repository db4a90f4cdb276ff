//! `use` trees, and the order of `use` and `mod` declarations, which has no effect on meaning.

use super::Printer;
use super::shape::*;
use crate::syntax::ast::*;

/// Sorts as rustfmt does: `self`, `super`, `crate`, `snake_case`, `CamelCase`, `CAPITALS`, `*`, `{…}`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Name(u8, Name),
    Glob,
    Group(Vec<Vec<Key>>),
}

fn name_key(name: &Name) -> Key {
    let rank = match &**name {
        "self" => 0,
        "super" => 1,
        "crate" => 2,
        _ if !name.starts_with(char::is_uppercase) => 3,
        _ if name.contains(char::is_lowercase) => 4,
        _ => 5,
    };
    Key::Name(rank, name.clone())
}

/// The `b` of `a::{b}`, whose braces are dropped.
fn lone_member(tree: &UseTree) -> Option<&UseTree> {
    match &tree.kind {
        UseKind::Group(all) if all.len() == 1 => Some(&all[0])
            .filter(|only| only.path.first().is_none_or(|first| &*first.name != "self")),
        _ => None,
    }
}

fn tree_key(tree: &UseTree) -> Vec<Key> {
    let mut key: Vec<Key> = tree.path.iter().map(|ident| name_key(&ident.name)).collect();
    match (&tree.kind, lone_member(tree)) {
        (_, Some(only)) => key.extend(tree_key(only)),
        (UseKind::Name { .. }, _) => {}
        (UseKind::Glob, _) => key.push(Key::Glob),
        (UseKind::Group(all), _) => {
            let mut members: Vec<_> = all.iter().map(tree_key).collect();
            members.sort();
            key.push(Key::Group(members));
        }
    }
    key
}

impl Printer<'_> {
    /// Sorts each run of declarations on neighbouring lines.
    pub fn sort_imports(&self, ids: &[ItemId]) -> Vec<ItemId> {
        let together = |&a: &ItemId, &b: &ItemId| {
            let (a, b) = (&self.ast[a], &self.ast[b]);
            std::mem::discriminant(&a.kind) == std::mem::discriminant(&b.kind)
                && self.may_move(a)
                && self.may_move(b)
                && breaks(self.between(a.span.end, b.span.start)) <= 1
        };
        let mut sorted = ids.to_vec();
        for run in sorted.chunk_by_mut(together) {
            run.sort_by_cached_key(|&id| match &self.ast[id].kind {
                ItemKind::Use(tree) => tree_key(tree),
                _ => self.ast[id]
                    .name()
                    .map(|name| Key::Name(0, name.name.clone()))
                    .into_iter()
                    .collect(),
            });
        }
        sorted
    }

    /// A declaration with an attribute or a comment of its own stays where it is.
    fn may_move(&self, item: &Item) -> bool {
        let before = self.comments_in(0, item.span.start).last().filter(|comment| {
            let gap = self.between(comment.end, item.span.start);
            gap.trim_start().is_empty()
                && breaks(gap) <= 1
                && !self.source(**comment).starts_with("//!")
        });
        let after = self.text[item.span.end as usize..].trim_start_matches([' ', '\t']);
        matches!(item.kind, ItemKind::Use(_) | ItemKind::Mod(Mod { inline: None, .. }))
            && item.attrs.list.is_empty()
            && item.attrs.docs.is_empty()
            && before.is_none()
            && !after.starts_with('/')
            && !self.has_comments(item.span)
    }

    pub fn use_tree(&self, tree: &UseTree, shape: Shape) -> String {
        let names: Vec<_> = tree.path.iter().map(|ident| self.source(ident.span)).collect();
        let path = names.join("::");
        let prefix = if path.is_empty() { String::new() } else { format!("{path}::") };
        let all = match (&tree.kind, lone_member(tree)) {
            (_, Some(only)) => {
                return format!("{prefix}{}", self.use_tree(only, shape.after(&prefix)));
            }
            (UseKind::Name { rename: None }, _) => return path,
            (UseKind::Name { rename: Some(name) }, _) => {
                return format!("{path} as {}", self.source(name.span));
            }
            (UseKind::Glob, _) => return prefix + "*",
            (UseKind::Group(all), _) => all,
        };
        let mut all: Vec<_> = all.iter().collect();
        all.sort_by_cached_key(|member| tree_key(member));
        let nested = Shape::line(shape.indent + TAB).reserve(1);
        let all: Vec<_> = all.iter().map(|member| self.use_tree(member, nested)).collect();
        let has_groups = all.iter().any(|member| member.ends_with('}'));
        let line = format!("{prefix}{{{}}}", all.join(", "));
        if !has_groups && shape.holds_on_one_line(&line) {
            return line;
        }

        // Plain names are packed. Beside a nested group, each longer path has a line to itself.
        let mut text = prefix + "{";
        let mut may_join = false;
        for member in all {
            let is_plain = !(has_groups && member.contains("::"));
            let joins =
                may_join && is_plain && nested.after(&text).skip(2).holds_on_one_line(&member);
            text += &format!(
                "{}{member},",
                if joins { " ".to_owned() } else { newline(nested.indent) }
            );
            may_join = is_plain;
        }
        text + &newline(shape.indent) + "}"
    }
}
