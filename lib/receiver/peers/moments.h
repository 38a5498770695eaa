// A peer that is solved afresh, each symbol, from the covariance R and the cross-correlation p.
#pragma once

#include "receiver/peers/peer.h"

JIORLS_SIMD_BEGIN
namespace peers {

class FromMoments : public Peer {
public:
    explicit FromMoments(const Design& design)
        : Peer(design), covariance_(design.taps()), p_(design.taps()) {}

protected:
    static constexpr double kNegligible = 1e-9;

    // Fills w_, which is zero, given the length of p, which is not.
    virtual void solve(double p_length) = 0;

    Hermitian covariance_;
    Vector p_;

private:
    static constexpr double kLoadingPerSymbol = 1e-8;

    void restart() final {
        covariance_.set_identity(kLoadingPerTap * r_.size);
        p_.clear();
    }
    void learn(Scalar d) final {
        covariance_.update(forgetting_factor_, 1, r_);
        for (int i = 0; i < r_.size; ++i) covariance_.diagonal(i) += kLoadingPerSymbol;
        p_.scale(forgetting_factor_);
        p_.add(std::conj(d), r_);
        w_.clear();
        const double p_length = length(p_);
        if (p_length > kNegligible) solve(p_length);
    }
};

}  // namespace peers
JIORLS_SIMD_END
