// The waivers for `verilator -Wall`, each with its reason. They end with this file.
//
// Literals are 32 bits wide, and widening and cutting are left to Verilog's rules.
// The tests compare the results with those of a model, word for word.
// verilator lint_off WIDTH
//
// A module takes a whole word or struct and uses some of its bits, and declares every value of an enum.
// verilator lint_off UNUSED
//
// All modules are in one file.
// verilator lint_off DECLFILENAME
