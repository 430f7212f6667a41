g3 1 1 0	# problem pooling
 7 6 1 0 2 	# vars, constraints, objectives, ranges, eqns
 3 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 3 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 19 6 	# nonzeros in Jacobian, obj. gradient
 10 12	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#sulfur
o16	#-
o2	#*
v2	#pool_sulfur
o0	#+
v0	#from_pool[X]
v1	#from_pool[Y]
C1	#quality[X]
o2	#*
v2	#pool_sulfur
v0	#from_pool[X]
C2	#quality[Y]
o2	#*
v2	#pool_sulfur
v1	#from_pool[Y]
C3	#mass
n0
C4	#demand[X]
n0
C5	#demand[Y]
n0
O0 1	#profit
n0
x0	# initial guess
r	#6 ranges (rhs's)
4 0	#sulfur
1 0.0	#quality[X]
1 0.0	#quality[Y]
4 0	#mass
1 100	#demand[X]
1 200	#demand[Y]
b	#7 bounds (on variables)
0 0 100	#from_pool[X]
0 0 200	#from_pool[Y]
0 1 3	#pool_sulfur
0 0 100	#from_c[X]
0 0 200	#from_c[Y]
0 0 300	#crude[A]
0 0 300	#crude[B]
k6	#intermediate Jacobian column lengths
4
8
11
13
15
17
J0 5	#sulfur
0 0
1 0
2 0
5 3
6 1
J1 3	#quality[X]
0 -2.5
2 0
3 -0.5
J2 3	#quality[Y]
1 -1.5
2 0
4 0.5
J3 4	#mass
0 -1
1 -1
5 1
6 1
J4 2	#demand[X]
0 1
3 1
J5 2	#demand[Y]
1 1
4 1
G0 6	#profit
0 9
1 15
3 -1
4 5
5 -6
6 -16
