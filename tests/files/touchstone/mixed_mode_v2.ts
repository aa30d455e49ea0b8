! Written by mmvna 0.1.0, header version 1
! Pairs: [[2, 1]]
! Points: 1
[Version] 2.0
# Hz S RI R 75
[Number of Ports] 2
[Two-Port Data Order] 21_12
[Number of Frequencies] 1
[Reference] 75 75
[Mixed-Mode Order] D2,1 C2,1
[Network Data]
1000000000.0 0.1875 -0.125 -0.3125 0.125 -0.1875 -0.125 0.3125 0.125
[End]
