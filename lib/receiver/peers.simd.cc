#include <memory>
#include <stdexcept>

#include "receiver/peers/avf.h"
#include "receiver/peers/jio_paper.h"
#include "receiver/peers/mwf.h"
#include "receiver/peers/rake.h"
#include "receiver/peers/rls.h"

JIORLS_SIMD_BEGIN

namespace {

template <typename Algorithm>
std::unique_ptr<Filter> make(const Design& design) {
    if (design.users != 1)
        throw std::invalid_argument("algorithm '" + design.algorithm + "' serves one user");
    std::unique_ptr<Filter> filter(new Algorithm(design));
    filter->reset();
    return filter;
}

template <typename Algorithm>
std::unique_ptr<Filter> make_reduced_rank(const Design& design) {
    if (design.rank < 1 || design.rank > design.taps())
        throw std::invalid_argument("rank must be from 1 to the number of taps");
    return make<Algorithm>(design);
}

}  // namespace

std::unique_ptr<Filter> make_peer(const Design& design) {
    if (design.algorithm == "jio-paper") return make_reduced_rank<peers::JioPaper>(design);
    if (design.algorithm == "mwf") return make_reduced_rank<peers::Mwf>(design);
    if (design.algorithm == "avf") return make_reduced_rank<peers::Avf>(design);
    if (design.algorithm == "rls") return make<peers::Rls>(design);
    if (design.algorithm == "rake") return make<peers::Rake>(design);
    throw std::invalid_argument("unknown algorithm '" + design.algorithm + "'");
}

JIORLS_SIMD_END
