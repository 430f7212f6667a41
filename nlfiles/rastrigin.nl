g3 1 1 0	# problem rastrigin
 3 0 1 0 0 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 3 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 0 3 	# nonzeros in Jacobian, obj. gradient
 6 4	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
O0 0	#height
o0	#+
o54	# sumlist
6	# (n)
o5	#^
o0	#+
v0	#x[1]
n-1
n2
o2	#*
n-10
o46	#cos
o2	#*
n6.283185307179586
o0	#+
v0	#x[1]
n-1
o5	#^
o0	#+
v1	#x[2]
n-2
n2
o2	#*
n-10
o46	#cos
o2	#*
n6.283185307179586
o0	#+
v1	#x[2]
n-2
o5	#^
o0	#+
v2	#x[3]
n-3
n2
o2	#*
n-10
o46	#cos
o2	#*
n6.283185307179586
o0	#+
v2	#x[3]
n-3
n30
x0	# initial guess
r	#0 ranges (rhs's)
b	#3 bounds (on variables)
0 -5.12 5.12	#x[1]
0 -5.12 5.12	#x[2]
0 -5.12 5.12	#x[3]
k2	#intermediate Jacobian column lengths
0
0
G0 3	#height
0 0
1 0
2 0
