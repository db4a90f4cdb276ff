//! Types as they are written in source, cut short if they are very long.

use super::checker::Checker;
use super::table::{Hidden, Node, Ty};

const LONGEST: usize = 120;

impl Checker<'_> {
    pub fn show(&self, ty: Ty) -> String {
        let mut text = String::new();
        self.write(ty, &mut text);
        text
    }

    /// The same, but a closure by its signature.
    pub fn show_callable(&self, ty: Ty) -> String {
        let Node::Closure(id) = *self.table.node_at(ty) else { return self.show(ty) };
        let closure = &self.closures[id as usize];
        let mut text = if closure.changes.is_some() { "impl FnMut" } else { "impl Fn" }.to_owned();
        self.write_list('(', &closure.params, ")", &mut text);
        if self.table.root(closure.result) != Ty::UNIT {
            text.push_str(" -> ");
            self.write(closure.result, &mut text);
        }
        text
    }

    fn write_list(&self, open: char, parts: &[Ty], close: &str, text: &mut String) {
        text.push(open);
        for (position, &part) in parts.iter().enumerate() {
            text.push_str(if position == 0 { "" } else { ", " });
            let is_last = text.len() > LONGEST;
            self.write(part, text);
            if is_last {
                break;
            }
        }
        text.push_str(close);
    }

    fn write(&self, ty: Ty, text: &mut String) {
        match self.table.node_at(ty).clone() {
            _ if text.len() > LONGEST => text.push('…'),
            Node::Error | Node::Var | Node::Link(_) => text.push('_'),
            Node::Param(name) => text.push_str(&name),
            Node::Number => text.push_str("{integer}"),
            Node::Field => text.push_str("field"),
            Node::Bool => text.push_str("bool"),
            Node::Int(int) => text.push_str(&int.to_string()),
            Node::Large(value) => text.push_str(&format!("{:#x}", *value)),
            Node::Const(value) => text.push_str(&(value as i128).to_string()),
            Node::Marked(_, parts) => self.write(parts[0], text),
            Node::Closure(_) => text.push_str("{closure}"),
            Node::Hidden(Hidden::Opaque(_, written), _) => {
                text.push_str(self.quote(self.ast[written].span, "impl …"))
            }
            Node::Hidden(Hidden::Associated(item), args) => {
                self.write_list('<', &args[..1], ">::", text);
                text.push_str(&self.name(item).name);
            }
            Node::Ref(mutable, inner) => {
                text.push_str(if mutable { "&mut " } else { "&" });
                self.write(inner, text);
            }
            Node::Slice(item) => self.write_list('[', &[item], "]", text),
            Node::Array(item, len) => {
                self.write_list('[', &[item], "; ", text);
                self.write(len, text);
                text.push(']');
            }
            Node::Tuple(parts) => {
                self.write_list('(', &parts, if parts.len() == 1 { ",)" } else { ")" }, text)
            }
            Node::Struct(item, arguments) | Node::Enum(item, arguments) => {
                text.push_str(self.ast[item].name().map_or("_", |name| &name.name));
                if !arguments.is_empty() {
                    self.write_list('<', &arguments, ">", text);
                }
            }
        }
    }
}
