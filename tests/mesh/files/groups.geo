// The rectangle (0, 2) x (0, 1) at z = 3, in two halves of opposite orientation, with groups of every kind.
// Its top is in no group, and one point is in no cell.
Point(1) = {0, 0, 3}; Point(2) = {1, 0, 3}; Point(3) = {2, 0, 3};
Point(4) = {2, 1, 3}; Point(5) = {1, 1, 3}; Point(6) = {0, 1, 3};
Point(7) = {5, 5, 5};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 6}; Line(6) = {6, 1};
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6};
Curve Loop(2) = {7, -4, -3, -2};
Plane Surface(1) = {1};
Plane Surface(2) = {2};
Recombine Surface{2};
Physical Point("far away", 1) = {7};
Physical Curve("hot wall", 1) = {6, 1};
Physical Curve("floor", 20) = {1, 2};
Physical Curve(300) = {-3};
Physical Curve("membrane", 4) = {7};
Physical Surface("both", 1) = {1, 2};
Physical Surface("second half", 2) = {2};
MeshSize{:} = 0.5;
Mesh.FirstNodeTag = 1000000;
