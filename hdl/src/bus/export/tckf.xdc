# Vivado's timing constraints for tckf_wishbone and tckf_axi. They name only ports and clocks.
#
# As they stand, they are for the module as the top. In a design of your own, scope them to the module:
#
#   set_property SCOPED_TO_REF tckf_axi [get_files tckf.xdc]
#   set_property PROCESSING_ORDER LATE [get_files tckf.xdc]
#
# Then delete the create_clock of each clock that your design defines, such as one from an MMCM.
create_clock -name tckf_fast -period FAST_PERIOD [get_ports fast_clock]
create_clock -name tckf_rmii -period 20 [get_ports rmii_clock]
# This is divided_clock, after your BUFG.
create_generated_clock -name tckf_clock -source [get_ports fast_clock] -divide_by 4 [get_ports clock]

set tckf_fast [get_clocks -of_objects [get_ports fast_clock]]
set tckf_rmii [get_clocks -of_objects [get_ports rmii_clock]]
set tckf_slow [get_clocks tckf_clock]

# CROSSINGS

# These inputs are asynchronous.
set_false_path -through [get_ports {edge_0 edge_1 wire_rx gnss_rx scl sda straps*}]
