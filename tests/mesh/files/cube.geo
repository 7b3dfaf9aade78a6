// The unit cube. `cells` is 0 for tetrahedra, 1 for unstructured hexahedra.
DefineConstant[cells = 0, size = 1];
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Physical Surface("left", 1) = {1};
Physical Surface("right", 2) = {2};
Physical Surface("front", 3) = {3};
Physical Surface("back", 4) = {4};
Physical Surface("bottom", 5) = {5};
Physical Surface("top", 6) = {6};
Physical Volume("inside", 7) = {1};
MeshSize{:} = size;
Mesh.SubdivisionAlgorithm = 2*cells;
