#include <rdsplit/program.h>

int main(int argc, char **argv)
{
  return rdsplit::run_program(argc, argv);
}
