// Prints what the Xdmf library makes of a time series: a row "time x y z value" for each point of each frame.
// Usage: read_xdmf FILE ATTRIBUTE
#include <XdmfAttribute.hpp>
#include <XdmfDomain.hpp>
#include <XdmfGridCollection.hpp>
#include <XdmfReader.hpp>
#include <XdmfRectilinearGrid.hpp>
#include <XdmfTime.hpp>
#include <cstdio>
#include <vector>

static std::vector<double> Values(XdmfArray &array)
{
  if (!array.isInitialized()) array.read();
  std::vector<double> values(array.getSize());

  array.getValues(0, values.data(), values.size());
  return values;
}

int main(int argc, char **argv)
{
  if (argc != 3) return 2;
  const auto series = shared_dynamic_cast<XdmfDomain>(XdmfReader::New()->read(argv[1]))->getGridCollection(0);

  for (unsigned frame = 0; frame < series->getNumberRectilinearGrids(); frame++) {
    const auto grid   = series->getRectilinearGrid(frame);
    const auto values = Values(*grid->getAttribute(argv[2]));
    size_t     point  = 0;

    for (const double z : Values(*grid->getCoordinates(2)))
      for (const double y : Values(*grid->getCoordinates(1)))
        for (const double x : Values(*grid->getCoordinates(0)))
          std::printf("%.17g %.17g %.17g %.17g %.17g\n", grid->getTime()->getValue(), x, y, z, values.at(point++));
    if (point != values.size()) return 1;
  }
  return 0;
}
