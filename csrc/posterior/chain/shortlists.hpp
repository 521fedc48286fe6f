// For each variable, its likely parents, and the chance with which a sweep proposes each.
//
// Nearly all other variables have a tiny, steady chance of entering, and share one small rate. The lists are
// learned while a chain warms up and are fixed while it keeps draws. Any lists leave the posterior exact.
#pragma once

#include "posterior/chain/chain.hpp"

namespace abcd::posterior {

struct Candidate {
    int32_t variable;
    float chance;
};

class Shortlists {
   public:
    Shortlists(Chain &chain, const abcd_guide &guide);

    // In ascending order.
    const std::vector<Candidate> &of(int child) const { return lists_[child].candidates; }
    // Those that are proposed in every sweep.
    const Variables &likeliest(int child) const { return lists_[child].likeliest; }
    double chance_of_others() const { return chance_of_others_; }

    // Start again from the guide and the child's present parents, for the evidence raised to `power`.
    void rebuild(int child, double power);

    // Add the likely additions to the child's present family, unless they are known.
    void extend(int child);

   private:
    struct List {
        std::vector<Candidate> candidates;
        Variables likeliest;
        std::vector<uint64_t> screened; // families, by key
    };

    void screen(int child, int left_out, double power);
    void offer(int child, int variable, double chance);

    Chain &chain_;
    const abcd_guide &guide_;
    const double chance_of_others_;
    std::vector<List> lists_;
    std::vector<float> gains_;
    std::vector<Candidate> found_;
    Variables family_;
};

} // namespace abcd::posterior
