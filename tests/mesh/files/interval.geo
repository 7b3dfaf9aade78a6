// The interval (0, 2), with one half drawn backwards.
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0};
Line(1) = {1, 2}; Line(2) = {3, 2};
Physical Point("left", 1) = {1};
Physical Point("right", 2) = {3};
Physical Curve("inside", 3) = {1, 2};
MeshSize{:} = 0.5;
