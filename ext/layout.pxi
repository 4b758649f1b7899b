# Arrays laid out as the market kernel reads them: aligned, padded, and with own sales apart.


def aligned(*shape):
    """An unfilled array that starts on a cache line, so that no vector load straddles two."""
    cdef Py_ssize_t size = 1, extent, skip
    for extent in shape:
        size *= extent
    space = np.empty(size + VECTOR_LANES)
    cdef double[::1] view = space
    skip = (-(<size_t>&view[0]) % 64) // sizeof(double)
    return space[skip:skip + size].reshape(shape)


def split_flows(const double[:, :, ::1] flows, const double[:, :, ::1] tariff):
    """Padded `weight`, `net_weight`, `home` and `net_home`, and `traded`, from flows net of tariffs, in one reading of them.

    With no `tariff`, each net array is the gross one.
    """
    cdef Py_ssize_t sectors = flows.shape[0], regions = flows.shape[1], j, o, d
    cdef Py_ssize_t width = (regions + VECTOR_LANES - 1) // VECTOR_LANES * VECTOR_LANES
    weights = [aligned(sectors, regions, width) for _ in range(1 if tariff is None else 2)]
    homes, is_traded = [np.empty((sectors, width)) for _ in weights], np.zeros(sectors, np.intp)
    cdef Py_ssize_t[::1] traded = is_traded
    cdef double[:, :, ::1] weight = weights[0], net_weight = weights[len(weights) - 1]
    cdef double[:, ::1] home = homes[0], net_home = homes[len(homes) - 1]
    cdef bint tariffs = tariff is not None
    with nogil:
        for j in range(sectors):
            for d in range(regions, width):
                home[j, d] = net_home[j, d] = 1
            for o in range(regions):
                memcpy(&net_weight[j, o, 0], &flows[j, o, 0], regions * sizeof(double))
                for d in range(regions if tariffs else 0):
                    weight[j, o, d] = flows[j, o, d] * (1 + tariff[j, o, d])
                for d in range(regions, width):
                    weight[j, o, d] = net_weight[j, o, d] = 0
                home[j, o], net_home[j, o] = weight[j, o, o], net_weight[j, o, o]
                weight[j, o, o] = net_weight[j, o, o] = 0
                for d in range(0 if traded[j] else regions):
                    traded[j] |= weight[j, o, d] > 0
    return weights[0], weights[len(weights) - 1], homes[0], homes[len(homes) - 1], is_traded


def in_strips(const double[:, :, ::1] matrix):
    """A padded array `[sector, origin, destination]` of the same shape, with each sector in the order of `strips.h`."""
    cdef Py_ssize_t regions = matrix.shape[1], count = matrix.shape[2] // VECTOR_LANES, j, first, strip, place, o
    result = aligned(matrix.shape[0], regions, matrix.shape[2])
    cdef double[:, :, ::1] out = result
    with nogil:
        for j in range(matrix.shape[0]):
            for first in range(0, regions, 16):  # A few rows at a time, so that reading and writing both stay in the cache.
                for strip in range(2 * count):
                    place = (strip % 2 * count + strip // 2) * regions
                    for o in range(first, min(first + 16, regions)):
                        memcpy(&out[j, 0, 0] + (place + o) * STRIP, &matrix[j, o, strip * STRIP], STRIP * sizeof(double))
    return result
