g3 1 1 0	# problem pressure_vessel
 4 3 1 0 0 	# vars, constraints, objectives, ranges, eqns
 1 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 2 4 2 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 2 	# discrete variables: binary, integer, nonlinear (b,c,o)
 6 4 	# nonzeros in Jacobian, obj. gradient
 12 17	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#volume
o0	#+
o2	#*
o2	#*
n3.141592653589793
o5	#^
v0	#radius
n2
v1	#length
o2	#*
n4.1887902047863905
o5	#^
v0	#radius
n3
C1	#shell_stress
n0
C2	#head_stress
n0
O0 0	#cost
o54	# sumlist
4	# (n)
o2	#*
o2	#*
o2	#*
n0.0389
v2	#sixteenths[shell]
v0	#radius
v1	#length
o2	#*
o2	#*
n0.11113125
v3	#sixteenths[head]
o5	#^
v0	#radius
n2
o2	#*
o2	#*
n3.1661
o5	#^
o2	#*
n0.0625
v2	#sixteenths[shell]
n2
v1	#length
o2	#*
o2	#*
n19.84
o5	#^
o2	#*
n0.0625
v2	#sixteenths[shell]
n2
v0	#radius
x0	# initial guess
r	#3 ranges (rhs's)
2 1296000.0	#volume
1 0	#shell_stress
1 0	#head_stress
b	#4 bounds (on variables)
0 10 200	#radius
0 10 200	#length
0 1 99	#sixteenths[shell]
0 1 99	#sixteenths[head]
k3	#intermediate Jacobian column lengths
3
4
5
J0 2	#volume
0 0
1 0
J1 2	#shell_stress
0 0.0193
2 -0.0625
J2 2	#head_stress
0 0.00954
3 -0.0625
G0 4	#cost
0 0
1 0
2 0
3 0
