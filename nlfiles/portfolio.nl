g3 1 1 0	# problem portfolio
 12 9 1 0 1 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 6 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 6 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 30 6 	# nonzeros in Jacobian, obj. gradient
 15 8	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#invested
n0
C1	#target
n0
C2	#only_if_held[0]
n0
C3	#only_if_held[1]
n0
C4	#only_if_held[2]
n0
C5	#only_if_held[3]
n0
C6	#only_if_held[4]
n0
C7	#only_if_held[5]
n0
C8	#few
n0
O0 0	#variance
o54	# sumlist
7	# (n)
o5	#^
o2	#*
n3
v0	#share[0]
n2
o5	#^
o2	#*
n5
v1	#share[1]
n2
o5	#^
o2	#*
n9
v2	#share[2]
n2
o5	#^
o2	#*
n8
v3	#share[3]
n2
o5	#^
o2	#*
n14
v4	#share[4]
n2
o5	#^
o2	#*
n16
v5	#share[5]
n2
o5	#^
o54	# sumlist
6	# (n)
o2	#*
n2
v0	#share[0]
o2	#*
n5
v1	#share[1]
o2	#*
n4
v2	#share[2]
o2	#*
n9
v3	#share[3]
o2	#*
n11
v4	#share[4]
o2	#*
n15
v5	#share[5]
n2
x0	# initial guess
r	#9 ranges (rhs's)
4 1	#invested
2 8	#target
1 0	#only_if_held[0]
1 0	#only_if_held[1]
1 0	#only_if_held[2]
1 0	#only_if_held[3]
1 0	#only_if_held[4]
1 0	#only_if_held[5]
1 3	#few
b	#12 bounds (on variables)
0 0 1	#share[0]
0 0 1	#share[1]
0 0 1	#share[2]
0 0 1	#share[3]
0 0 1	#share[4]
0 0 1	#share[5]
0 0 1	#held[0]
0 0 1	#held[1]
0 0 1	#held[2]
0 0 1	#held[3]
0 0 1	#held[4]
0 0 1	#held[5]
k11	#intermediate Jacobian column lengths
3
6
9
12
15
18
20
22
24
26
28
J0 6	#invested
0 1
1 1
2 1
3 1
4 1
5 1
J1 6	#target
0 4
1 6
2 7
3 9
4 11
5 13
J2 2	#only_if_held[0]
0 1
6 -1
J3 2	#only_if_held[1]
1 1
7 -1
J4 2	#only_if_held[2]
2 1
8 -1
J5 2	#only_if_held[3]
3 1
9 -1
J6 2	#only_if_held[4]
4 1
10 -1
J7 2	#only_if_held[5]
5 1
11 -1
J8 6	#few
6 1
7 1
8 1
9 1
10 1
11 1
G0 6	#variance
0 0
1 0
2 0
3 0
4 0
5 0
