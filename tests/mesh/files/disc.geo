// The unit disc, with 16 equal edges on its rim. `cells` is 0 for triangles, 1 for quadrilaterals.
DefineConstant[cells = 0];
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {0, 1, 0}; Point(4) = {-1, 0, 0}; Point(5) = {0, -1, 0};
Circle(1) = {2, 1, 3}; Circle(2) = {3, 1, 4}; Circle(3) = {4, 1, 5}; Circle(4) = {5, 1, 2};
Transfinite Curve{1:4} = 5;
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Physical Curve("upper", 1) = {1, 2};
Physical Curve("lower", 2) = {3, 4};
Physical Surface("inside", 3) = {1};
Mesh.MeshSizeMax = 0.6;
Mesh.RecombineAll = cells;
