//! The derive macros of `tckf-hdl`. They keep each block's name and comments for its Verilog.
//!
//! `LogicBlock` also simulates several times as fast as rust-hdl's.
//! That one works a block out and then takes in its inputs, so a change needs one pass over the whole design
//! for each level that it goes down. This takes the inputs in first, and passes over a block in which nothing moves.
//! No flip-flop can see a new value too soon, because a block gives its children their inputs before any of them runs.

use heck::ToSnakeCase;
use proc_macro::TokenStream;
use quote::quote;
use syn::{Attribute, Data, DeriveInput, Expr, Field, Lit, Visibility, parse_macro_input};

/// Makes a struct a block, which must be powered up before it is simulated. Its `pub` fields are its ports, and those that start with `_` are no part of the circuit.
#[proc_macro_derive(LogicBlock)]
pub fn logic_block(input: TokenStream) -> TokenStream {
    let DeriveInput { ident, generics, data, attrs, .. } = parse_macro_input!(input);
    let Data::Struct(data) = data else { panic!("a block is a struct") };
    let is_circuit = |field: &&Field| field.ident.as_ref().is_some_and(|name| !name.to_string().starts_with('_'));
    let names = |wanted: fn(&Field) -> bool| -> Vec<_> {
        data.fields.iter().filter(is_circuit).filter(|field| wanted(field)).map(|field| &field.ident).collect()
    };
    let (all, ports) = (names(|_| true), names(is_port));
    let insides = names(|field| !is_port(field) && !is_signal(field));
    let (parameters, arguments, bounds) = generics.split_for_impl();
    let (block, contract) = (ident.to_string().to_snake_case(), comment(&attrs));
    let comments = data.fields.iter().filter(is_circuit).map(|field| comment(&field.attrs));
    let sizes: Vec<_> = generics.const_params().map(|size| &size.ident).collect();
    quote! {
        impl #parameters Part for #ident #arguments #bounds {
            fn add_to(&self, parent: &mut Module, name: &str, about: &str) {
                let contract = [#contract.to_owned(), #(format!("Here `{}` is {}.", stringify!(#sizes), #sizes)),*];
                let mut module = Module::new(#block, contract.join(" "));
                #(self.#all.add_to(&mut module, stringify!(#all), #comments);)*
                parent.add_block(name, about, module, self);
            }
        }

        impl #parameters Block for #ident #arguments #bounds {
            fn connect_all(&mut self) {
                self.connect();
                #(self.#all.connect_all();)*
            }

            fn update_all(&mut self) {
                #(self.#ports.update_all();)*
                if self.has_changed() {
                    self.update();
                }
                #(self.#insides.update_all();)*
            }

            fn has_changed(&self) -> bool {
                #(self.#ports.has_changed() ||)* #(self.#insides.has_changed() ||)* false
            }

            fn accept(&self, name: &str, probe: &mut dyn Probe) {
                probe.visit_start_scope(name, self);
                #(self.#all.accept(stringify!(#all), probe);)*
                probe.visit_end_scope(name, self);
            }
        }

        impl #parameters PowerUp for #ident #arguments #bounds {
            fn power_up(&mut self) {
                #(self.#ports.update_all();)*
                self.update();
                #(self.#insides.power_up();)*
            }
        }
    }
    .into()
}

/// Goes beside rust-hdl's `LogicInterface`.
#[proc_macro_derive(Bundle)]
pub fn bundle(input: TokenStream) -> TokenStream {
    let DeriveInput { ident, data, attrs, .. } = parse_macro_input!(input);
    let Data::Struct(data) = data else { panic!("a bundle is a struct") };
    let names = data.fields.iter().map(|field| &field.ident);
    let (contract, comments) = (comment(&attrs), data.fields.iter().map(|field| comment(&field.attrs)));
    quote! {
        impl Part for #ident {
            fn add_to(&self, module: &mut Module, name: &str, about: &str) {
                module.begin_bundle(name, [#contract, about]);
                #(self.#names.add_to(module, &format!("{name}${}", stringify!(#names)), #comments);)*
            }
        }
    }
    .into()
}

/// The doc comment, without the space that starts each line.
fn comment(attributes: &[Attribute]) -> String {
    let docs = attributes.iter().filter(|attribute| attribute.path().is_ident("doc"));
    let lines = docs.filter_map(|attribute| match &attribute.meta.require_name_value().ok()?.value {
        Expr::Lit(literal) if let Lit::Str(text) = &literal.lit => Some(text.value()),
        _ => None,
    });
    lines.map(|line| line.strip_prefix(' ').unwrap_or(&line).to_owned()).collect::<Vec<_>>().join("\n")
}

fn is_port(field: &Field) -> bool {
    matches!(field.vis, Visibility::Public(_))
}

/// A constant, or a local, which is written before it is read. Neither holds anything from one pass to the next.
fn is_signal(Field { ty, .. }: &Field) -> bool {
    let name = quote!(#ty).to_string();
    ["Signal", "Constant"].iter().any(|kind| name.trim_start_matches(['[', ' ']).starts_with(kind))
}
