# The CES nests of `equilibrium/armington/nests.py`. It is part of armington.pyx.


@cython.final
cdef class Nest:
    """Aggregates side by side. Fill in `log_prices[part, aggregate]`, and `update` gives `log_index` and `shares`."""

    cdef const double[:, ::1] baseline, used_exponent
    cdef const double[::1] exponent, elasticity
    cdef double[:, ::1] log_prices, shares
    cdef double[::1] log_index

    def __init__(self, nest):
        parts = len(nest.shares)
        self.baseline = np.ascontiguousarray(nest.shares.reshape(parts, -1))
        self.used_exponent = np.ascontiguousarray(nest.used_exponent.reshape(parts, -1))
        self.exponent = np.broadcast_to(nest.exponent, nest.total.shape).flatten()
        self.elasticity = np.broadcast_to(nest.elasticity, nest.total.shape).astype(float).flatten()
        self.log_prices, self.shares = np.zeros((2, parts, nest.total.size))
        self.log_index = np.zeros(nest.total.size)

    cdef void update(self) noexcept:
        cdef Py_ssize_t at, k, parts = self.baseline.shape[0]
        cdef double mean, growth, total
        for at in range(self.baseline.shape[1]):
            mean = total = 0
            for k in range(parts):
                mean += self.baseline[k, at] * self.log_prices[k, at]
            for k in range(parts):
                growth = 0
                if self.used_exponent[k, at] != 0:
                    growth = self.baseline[k, at] * expm1(self.used_exponent[k, at] * (self.log_prices[k, at] - mean))
                self.shares[k, at] = self.baseline[k, at] + growth
                total += growth
            self.log_index[at] = mean + log1p(total) / self.exponent[at]
            for k in range(parts):
                self.shares[k, at] /= 1 + total


@cython.final
cdef class Baskets:
    """Fill in `log_prices[good, buyer]`, and `update` gives `shares` and the index in `between`."""

    cdef list within
    cdef Nest between
    cdef const Py_ssize_t[:] goods
    cdef const double[:, :] baseline
    cdef double[:, ::1] log_prices, shares

    def __init__(self, baskets):
        self.within, self.between = [Nest(nest) for nest in baskets.within], Nest(baskets.between)
        self.goods, self.baseline = np.concatenate(baskets.members), baskets.shares
        self.log_prices, self.shares = np.zeros((2, *baskets.shares.shape))

    cdef void update(self) noexcept:
        cdef Py_ssize_t group, k, b, first = 0, buyers = self.shares.shape[1]
        cdef Nest nest
        for group in range(len(self.within)):
            nest = <Nest>self.within[group]
            for k in range(nest.shares.shape[0]):
                for b in range(buyers):
                    nest.log_prices[k, b] = self.log_prices[self.goods[first + k], b]
            nest.update()
            for b in range(buyers):
                self.between.log_prices[group, b] = nest.log_index[b]
            first += nest.shares.shape[0]
        self.between.update()
        first = 0
        for group in range(len(self.within)):
            nest = <Nest>self.within[group]
            for k in range(nest.shares.shape[0]):
                for b in range(buyers):
                    self.shares[self.goods[first + k], b] = self.between.shares[group, b] * nest.shares[k, b]
            first += nest.shares.shape[0]

    cdef double laspeyres(self, Py_ssize_t buyer) noexcept:
        cdef double total = 0
        cdef Py_ssize_t good
        for good in range(self.shares.shape[0]):
            total += self.baseline[good, buyer] * exp(self.log_prices[good, buyer])
        return total


@cython.final
cdef class Sourcing:
    """Fill in `log_delivered[origin, cell]`, and `update` gives each composite good's index in `top`."""

    cdef Nest partners, abroad, national, top
    cdef const uint8_t[:, :] foreign
    cdef double[:, ::1] log_delivered

    def __init__(self, sourcing, foreign):
        self.partners, self.abroad = Nest(sourcing.partners), Nest(sourcing.abroad)
        self.national, self.top, self.foreign = Nest(sourcing.national), Nest(sourcing.top), foreign
        self.log_delivered = self.abroad.log_prices = self.partners.log_prices

    cdef void update(self) noexcept:
        cdef Py_ssize_t c, regions = self.log_delivered.shape[0], cells = self.log_delivered.shape[1]
        self.partners.update()
        self.abroad.update()
        for c in range(cells):
            self.national.log_prices[0, c] = self.log_delivered[c % regions, c]
            self.national.log_prices[1, c] = self.partners.log_index[c]
        self.national.update()
        for c in range(cells):
            self.top.log_prices[0, c], self.top.log_prices[1, c] = self.national.log_index[c], self.abroad.log_index[c]
        self.top.update()

    cdef inline double national_share(self, Py_ssize_t origin, Py_ssize_t c, bint own) noexcept:
        return self.national.shares[0, c] * own + self.national.shares[1, c] * self.partners.shares[origin, c]

    cdef inline double share(self, Py_ssize_t origin, Py_ssize_t c, bint own) noexcept:
        """An origin's share of spending on a composite good. `own` says whether that is its own region's."""
        return self.top.shares[0, c] * self.national_share(origin, c, own) + self.top.shares[1, c] * self.abroad.shares[origin, c]

    cdef double demand_elasticity(self, Py_ssize_t origin, Py_ssize_t sector, Py_ssize_t destination) noexcept:
        cdef Py_ssize_t c = sector * self.foreign.shape[0] + destination
        cdef bint own = origin == destination
        cdef double among_peers = own + self.partners.shares[origin, c] + self.abroad.shares[origin, c]
        cdef double among_nationals = self.national_share(origin, c, own) + self.abroad.shares[origin, c]
        cdef double share = self.share(origin, c, own)
        cdef double lowest = self.abroad.elasticity[c] if self.foreign[origin, destination] else self.partners.elasticity[c]
        return (
            lowest * (1 - among_peers) + self.national.elasticity[c] * (among_peers - among_nationals)
            + self.top.elasticity[c] * (among_nationals - share) + share
        )
