// Full-rank RLS.
#pragma once

#include "receiver/peers/peer.h"
#include "receiver/peers/recursion.h"

JIORLS_SIMD_BEGIN
namespace peers {

class Rls final : public Peer {
public:
    explicit Rls(const Design& design)
        : Peer(design), recursion_(design.taps(), 1, 1 / (kLoadingPerTap * r_.size), 1e6, true) {
        rank_ = design.taps();
    }

private:
    void restart() override { recursion_.reset(); }
    void learn(Scalar d) override {
        recursion_.update(r_, &d, forgetting_factor_);
        w_.assign(1, recursion_.weights[0]);
    }

    Recursion recursion_;
};

}  // namespace peers
JIORLS_SIMD_END
