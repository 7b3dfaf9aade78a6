// Two unit squares side by side that are not joined, and no physical groups.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1};
Rectangle(2) = {1, 0, 0, 1, 1};
MeshSize{:} = 1;
