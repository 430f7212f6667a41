g3 1 1 0	# problem reactor_network
 6 5 1 0 4 	# vars, constraints, objectives, ranges, eqns
 5 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 6 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 15 1 	# nonzeros in Jacobian, obj. gradient
 12 9	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#balance_a[1]
o16	#-
o16	#-
o2	#*
o2	#*
n0.09755988
v2	#a[1]
v4	#volume[1]
C1	#balance_a[2]
o16	#-
o16	#-
o2	#*
o2	#*
n0.0965842812
v3	#a[2]
v5	#volume[2]
C2	#balance_b[1]
o16	#-
o16	#-
o2	#*
o2	#*
n0.0391908
v0	#b[1]
v4	#volume[1]
C3	#balance_b[2]
o16	#-
o16	#-
o2	#*
o2	#*
n0.03527172
v1	#b[2]
v5	#volume[2]
C4	#budget
o0	#+
o39	#sqrt
v4	#volume[1]
o39	#sqrt
v5	#volume[2]
O0 1	#product
n0
x0	# initial guess
r	#5 ranges (rhs's)
4 1	#balance_a[1]
4 0	#balance_a[2]
4 1	#balance_b[1]
4 0	#balance_b[2]
1 4	#budget
b	#6 bounds (on variables)
0 0 1	#b[1]
0 0 1	#b[2]
0 0 1	#a[1]
0 0 1	#a[2]
0 1e-05 16	#volume[1]
0 1e-05 16	#volume[2]
k5	#intermediate Jacobian column lengths
2
3
7
9
12
J0 2	#balance_a[1]
2 1
4 0
J1 3	#balance_a[2]
2 -1
3 1
5 0
J2 3	#balance_b[1]
0 1
2 1
4 0
J3 5	#balance_b[2]
0 -1
1 1
2 -1
3 1
5 0
J4 2	#budget
4 0
5 0
G0 1	#product
1 1
