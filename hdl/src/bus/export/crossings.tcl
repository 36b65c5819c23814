# The rules below cover every path between two of these clocks. If your own logic has such paths, check that they can
# bear them.

# Samples are put in a word two fast periods before the slow clock rises, and that word stands for four. So the slow
# clock may lag the fast one by up to two fast periods.
set_multicycle_path 2 -setup -start -from $tckf_fast -to $tckf_slow
set_multicycle_path 3 -hold -start -from $tckf_fast -to $tckf_slow
# The pulse's word is taken three fast periods after the slow clock rises, and in none of the other three.
set_multicycle_path 3 -setup -end -from $tckf_slow -to $tckf_fast
set_multicycle_path 3 -hold -end -from $tckf_slow -to $tckf_fast

# Single bits cross between the PHY's clock and the slow one through two flip-flops, and a word stands still from
# before the bit that announces it. So none may take longer than a period of the PHY's clock.
set_max_delay DATAPATH 20 -from $tckf_rmii -to $tckf_slow
set_max_delay DATAPATH 20 -from $tckf_slow -to $tckf_rmii
# The start of a frame is sampled like a pin. Its delay adds to the frame's stamp, so it is kept within one count.
set_max_delay DATAPATH COUNT -from $tckf_rmii -to $tckf_fast
