// A quarter of a ring of radii 1 and 2 and height 1. `cells` is 0 for prisms, 1 for hexahedra.
DefineConstant[cells = 1];
Point(1) = {1, 0, 0}; Point(2) = {2, 0, 0}; Point(3) = {2, 0, 1}; Point(4) = {1, 0, 1};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Transfinite Curve{1:4} = 2;
Transfinite Surface{1};
If (cells == 1)
  Recombine Surface{1};
EndIf
made[] = Extrude{{0, 0, 1}, {0, 0, 0}, Pi/2}{Surface{1}; Layers{4}; Recombine;};
Physical Surface("outer", 1) = {made[3]};
Physical Volume("inside", 2) = {made[1]};
