#include "sniff/equaliser.h"

namespace jiorls::JIORLS_PATH {

std::unique_ptr<Equaliser> make_linear_equaliser(const EqualiserDesign& design) {
    return new_equaliser(design);
}

}  // namespace jiorls::JIORLS_PATH
