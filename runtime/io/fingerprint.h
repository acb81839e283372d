#pragma once

namespace reckon {

// A digest of every source file that gives a sampler's state its layout or its meaning. The build computes
// it, so nobody has to remember a version number.
const char* build_fingerprint();

}  // namespace reckon
