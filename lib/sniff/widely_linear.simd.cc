#define JIORLS_REAL_NUMBERS
#include "sniff/equaliser.h"

namespace jiorls::JIORLS_PATH {

std::unique_ptr<Equaliser> make_widely_linear_equaliser(const EqualiserDesign& design) {
    return real_numbers::new_equaliser(design);
}

}  // namespace jiorls::JIORLS_PATH
