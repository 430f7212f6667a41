g3 1 1 0	# problem concave_knapsack
 5 1 1 0 0 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 5 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 5 5 	# nonzeros in Jacobian, obj. gradient
 8 4	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#capacity
n0
O0 0	#cost
o54	# sumlist
5	# (n)
o2	#*
n-50
o5	#^
v0	#x[0]
n2
o2	#*
n-50
o5	#^
v1	#x[1]
n2
o2	#*
n-50
o5	#^
v2	#x[2]
n2
o2	#*
n-50
o5	#^
v3	#x[3]
n2
o2	#*
n-50
o5	#^
v4	#x[4]
n2
x0	# initial guess
r	#1 ranges (rhs's)
1 40	#capacity
b	#5 bounds (on variables)
0 0 1	#x[0]
0 0 1	#x[1]
0 0 1	#x[2]
0 0 1	#x[3]
0 0 1	#x[4]
k4	#intermediate Jacobian column lengths
1
2
3
4
J0 5	#capacity
0 20
1 12
2 11
3 7
4 4
G0 5	#cost
0 42
1 44
2 45
3 47
4 47.5
