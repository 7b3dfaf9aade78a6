// The unit square. `cells` is 0 for triangles, 1 for unstructured quadrilaterals, 2 for both.
DefineConstant[cells = 0, size = 0.3];
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 1, 0}; Point(4) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Physical Curve("left", 1) = {4};
Physical Curve("right", 2) = {2};
Physical Curve("bottom", 3) = {1};
Physical Curve("top", 4) = {3};
Physical Surface("inside", 5) = {1};
MeshSize{1:4} = size;
If (cells > 0)
  MeshSize{1} = size/2;
  Recombine Surface{1};
  Mesh.RecombinationAlgorithm = cells == 1 ? 3 : 0;
EndIf
