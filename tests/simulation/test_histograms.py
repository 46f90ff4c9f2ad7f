import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from d2dcache.simulation.statistics.histograms import drain, stacked

BATCHES, CASES, BINS = 3, 2, 9


@given(arrays(np.uint32, (BATCHES, CASES, BINS), elements=st.integers(0, 5), fill=st.just(0)))
def test_batches_drained_from_one_tally_stack_up_to_all_their_counts(counts):
    tally, drained = np.zeros((CASES, BINS), np.uint32), []
    for batch in counts:
        tally += batch
        drained.append(drain(tally))
    whole = stacked(drained)
    np.testing.assert_array_equal(whole.on_bins(range(BINS)), counts.transpose(1, 0, 2))
    used = np.flatnonzero(counts.sum(axis=(0, 1)))
    assert whole.counts.shape[-1] == (np.ptp(used) + 1 if len(used) else 0)
