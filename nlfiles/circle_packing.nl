g3 1 1 0	# problem circle_packing
 11 34 1 0 0 	# vars, constraints, objectives, ranges, eqns
 10 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 11 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 98 1 	# nonzeros in Jacobian, obj. gradient
 16 6	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#apart[1,2]
o0	#+
o2	#*
n4
o5	#^
v0	#radius
n2
o16	#-
o0	#+
o5	#^
o0	#+
v1	#x[1]
o2	#*
n-1
v2	#x[2]
n2
o5	#^
o0	#+
v6	#y[1]
o2	#*
n-1
v7	#y[2]
n2
C1	#apart[1,3]
o0	#+
o2	#*
n4
o5	#^
v0	#radius
n2
o16	#-
o0	#+
o5	#^
o0	#+
v1	#x[1]
o2	#*
n-1
v3	#x[3]
n2
o5	#^
o0	#+
v6	#y[1]
o2	#*
n-1
v8	#y[3]
n2
C2	#apart[1,4]
o0	#+
o2	#*
n4
o5	#^
v0	#radius
n2
o16	#-
o0	#+
o5	#^
o0	#+
v1	#x[1]
o2	#*
n-1
v4	#x[4]
n2
o5	#^
o0	#+
v6	#y[1]
o2	#*
n-1
v9	#y[4]
n2
C3	#apart[1,5]
o0	#+
o2	#*
n4
o5	#^
v0	#radius
n2
o16	#-
o0	#+
o5	#^
o0	#+
v1	#x[1]
o2	#*
n-1
v5	#x[5]
n2
o5	#^
o0	#+
v6	#y[1]
o2	#*
n-1
v10	#y[5]
n2
C4	#apart[2,3]
o0	#+
o2	#*
n4
o5	#^
v0	#radius
n2
o16	#-
o0	#+
o5	#^
o0	#+
v2	#x[2]
o2	#*
n-1
v3	#x[3]
n2
o5	#^
o0	#+
v7	#y[2]
o2	#*
n-1
v8	#y[3]
n2
C5	#apart[2,4]
o0	#+
o2	#*
n4
o5	#^
v0	#radius
n2
o16	#-
o0	#+
o5	#^
o0	#+
v2	#x[2]
o2	#*
n-1
v4	#x[4]
n2
o5	#^
o0	#+
v7	#y[2]
o2	#*
n-1
v9	#y[4]
n2
C6	#apart[2,5]
o0	#+
o2	#*
n4
o5	#^
v0	#radius
n2
o16	#-
o0	#+
o5	#^
o0	#+
v2	#x[2]
o2	#*
n-1
v5	#x[5]
n2
o5	#^
o0	#+
v7	#y[2]
o2	#*
n-1
v10	#y[5]
n2
C7	#apart[3,4]
o0	#+
o2	#*
n4
o5	#^
v0	#radius
n2
o16	#-
o0	#+
o5	#^
o0	#+
v3	#x[3]
o2	#*
n-1
v4	#x[4]
n2
o5	#^
o0	#+
v8	#y[3]
o2	#*
n-1
v9	#y[4]
n2
C8	#apart[3,5]
o0	#+
o2	#*
n4
o5	#^
v0	#radius
n2
o16	#-
o0	#+
o5	#^
o0	#+
v3	#x[3]
o2	#*
n-1
v5	#x[5]
n2
o5	#^
o0	#+
v8	#y[3]
o2	#*
n-1
v10	#y[5]
n2
C9	#apart[4,5]
o0	#+
o2	#*
n4
o5	#^
v0	#radius
n2
o16	#-
o0	#+
o5	#^
o0	#+
v4	#x[4]
o2	#*
n-1
v5	#x[5]
n2
o5	#^
o0	#+
v9	#y[4]
o2	#*
n-1
v10	#y[5]
n2
C10	#inside[1]
n0
C11	#inside[2]
n0
C12	#inside[3]
n0
C13	#inside[4]
n0
C14	#inside[5]
n0
C15	#inside[6]
n0
C16	#inside[7]
n0
C17	#inside[8]
n0
C18	#inside[9]
n0
C19	#inside[10]
n0
C20	#inside[11]
n0
C21	#inside[12]
n0
C22	#inside[13]
n0
C23	#inside[14]
n0
C24	#inside[15]
n0
C25	#inside[16]
n0
C26	#inside[17]
n0
C27	#inside[18]
n0
C28	#inside[19]
n0
C29	#inside[20]
n0
C30	#left_to_right[1]
n0
C31	#left_to_right[2]
n0
C32	#left_to_right[3]
n0
C33	#left_to_right[4]
n0
O0 1	#size
n0
x0	# initial guess
r	#34 ranges (rhs's)
1 0	#apart[1,2]
1 0	#apart[1,3]
1 0	#apart[1,4]
1 0	#apart[1,5]
1 0	#apart[2,3]
1 0	#apart[2,4]
1 0	#apart[2,5]
1 0	#apart[3,4]
1 0	#apart[3,5]
1 0	#apart[4,5]
1 0	#inside[1]
1 1	#inside[2]
1 0	#inside[3]
1 1	#inside[4]
1 0	#inside[5]
1 1	#inside[6]
1 0	#inside[7]
1 1	#inside[8]
1 0	#inside[9]
1 1	#inside[10]
1 0	#inside[11]
1 1	#inside[12]
1 0	#inside[13]
1 1	#inside[14]
1 0	#inside[15]
1 1	#inside[16]
1 0	#inside[17]
1 1	#inside[18]
1 0	#inside[19]
1 1	#inside[20]
1 0	#left_to_right[1]
1 0	#left_to_right[2]
1 0	#left_to_right[3]
1 0	#left_to_right[4]
b	#11 bounds (on variables)
0 0 0.5	#radius
0 0 1	#x[1]
0 0 1	#x[2]
0 0 1	#x[3]
0 0 1	#x[4]
0 0 1	#x[5]
0 0 1	#y[1]
0 0 1	#y[2]
0 0 1	#y[3]
0 0 1	#y[4]
0 0 1	#y[5]
k10	#intermediate Jacobian column lengths
30
37
45
53
61
68
74
80
86
92
J0 5	#apart[1,2]
0 0
1 0
2 0
6 0
7 0
J1 5	#apart[1,3]
0 0
1 0
3 0
6 0
8 0
J2 5	#apart[1,4]
0 0
1 0
4 0
6 0
9 0
J3 5	#apart[1,5]
0 0
1 0
5 0
6 0
10 0
J4 5	#apart[2,3]
0 0
2 0
3 0
7 0
8 0
J5 5	#apart[2,4]
0 0
2 0
4 0
7 0
9 0
J6 5	#apart[2,5]
0 0
2 0
5 0
7 0
10 0
J7 5	#apart[3,4]
0 0
3 0
4 0
8 0
9 0
J8 5	#apart[3,5]
0 0
3 0
5 0
8 0
10 0
J9 5	#apart[4,5]
0 0
4 0
5 0
9 0
10 0
J10 2	#inside[1]
0 1
1 -1
J11 2	#inside[2]
0 1
1 1
J12 2	#inside[3]
0 1
2 -1
J13 2	#inside[4]
0 1
2 1
J14 2	#inside[5]
0 1
3 -1
J15 2	#inside[6]
0 1
3 1
J16 2	#inside[7]
0 1
4 -1
J17 2	#inside[8]
0 1
4 1
J18 2	#inside[9]
0 1
5 -1
J19 2	#inside[10]
0 1
5 1
J20 2	#inside[11]
0 1
6 -1
J21 2	#inside[12]
0 1
6 1
J22 2	#inside[13]
0 1
7 -1
J23 2	#inside[14]
0 1
7 1
J24 2	#inside[15]
0 1
8 -1
J25 2	#inside[16]
0 1
8 1
J26 2	#inside[17]
0 1
9 -1
J27 2	#inside[18]
0 1
9 1
J28 2	#inside[19]
0 1
10 -1
J29 2	#inside[20]
0 1
10 1
J30 2	#left_to_right[1]
1 1
2 -1
J31 2	#left_to_right[2]
2 1
3 -1
J32 2	#left_to_right[3]
3 1
4 -1
J33 2	#left_to_right[4]
4 1
5 -1
G0 1	#size
0 1
