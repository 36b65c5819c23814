# Timing constraints for tckf_wishbone and tckf_axi. They name only ports and clocks.
#
# As they stand, they are for the module as the top. In a design of your own, set these before you read this file:
#
#   set tckf_prefix soc/timekeeper/    ;# what comes before the names of the instance's pins
#   set tckf_fast_clock pll_96         ;# only if you have defined the clock on fast_clock
#   set tckf_rmii_clock phy_50         ;# the same for rmii_clock
proc tckf_port {args} {
    upvar 1 tckf_prefix prefix
    if {![info exists prefix]} {return [get_ports $args]}
    foreach name $args {lappend pins $prefix$name}
    get_pins $pins
}

if {![info exists tckf_fast_clock]} {
    set tckf_fast_clock tckf_fast
    create_clock -name tckf_fast -period FAST_PERIOD [tckf_port fast_clock]
}
if {![info exists tckf_rmii_clock]} {
    set tckf_rmii_clock tckf_rmii
    create_clock -name tckf_rmii -period 20 [tckf_port rmii_clock]
}
# This is divided_clock, after your clock buffer.
create_generated_clock -name tckf_clock -source [tckf_port fast_clock] -divide_by 4 [tckf_port clock]

set tckf_fast [get_clocks $tckf_fast_clock]
set tckf_rmii [get_clocks $tckf_rmii_clock]
set tckf_slow [get_clocks tckf_clock]

# CROSSINGS

# The PHY's clock has no fixed phase to the others.
set_false_path -hold -from $tckf_rmii -to $tckf_slow
set_false_path -hold -from $tckf_slow -to $tckf_rmii
set_false_path -hold -from $tckf_rmii -to $tckf_fast

# These inputs are asynchronous. A tool may warn of one that you have tied off.
set_false_path -through [tckf_port edge_0 edge_1 wire_rx gnss_rx scl sda straps*]
