g3 1 1 0	# problem heat_exchangers
 5 3 1 0 0 	# vars, constraints, objectives, ranges, eqns
 2 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 4 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 7 3 	# nonzeros in Jacobian, obj. gradient
 10 9	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#duty[1]
o16	#-
o2	#*
v0	#area[1]
o0	#+
o2	#*
n-1
v2	#outlet[1]
n300
C1	#duty[2]
o16	#-
o2	#*
v1	#area[2]
o0	#+
o2	#*
n-1
v3	#outlet[2]
n400
C2	#duty[3]
n0
O0 0	#total_area
n0
x0	# initial guess
r	#3 ranges (rhs's)
1 83333.33333333334	#duty[1]
1 0.0	#duty[2]
1 -1250000.0	#duty[3]
b	#5 bounds (on variables)
0 100 10000	#area[1]
0 100 10000	#area[2]
0 100 300	#outlet[1]
0 100 400	#outlet[2]
0 100 10000	#area[3]
k4	#intermediate Jacobian column lengths
1
2
4
6
J0 2	#duty[1]
0 0
2 833.3333333333334
J1 3	#duty[2]
1 0
2 -1250.0
3 1250.0
J2 2	#duty[3]
3 -2500.0
4 -100
G0 3	#total_area
0 1
1 1
4 1
