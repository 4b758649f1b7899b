# Anderson acceleration of a fixed-point map x -> g(x).
#
# With f = g - x, and dF and dG the last few changes in f and g, the next point is g - dG c, where c minimises
# |f - dF c|. The small least-squares problem is solved by its normal equations, scaled and slightly regularised.

cdef enum:
    MAX_DEPTH = 40


@cython.final
cdef class Anderson:
    cdef Py_ssize_t size, depth, count
    cdef double[:, ::1] residual_changes, image_changes
    cdef double[::1] last_residual, last_image
    cdef double gram[MAX_DEPTH][MAX_DEPTH]
    cdef double overlap[MAX_DEPTH]  # dF' f

    def __init__(self, Py_ssize_t size, Py_ssize_t depth):
        self.size, self.depth, self.count = size, min(depth, MAX_DEPTH), -1
        self.residual_changes, self.image_changes = aligned(2, max(depth, 1), size)
        self.last_residual, self.last_image = aligned(2, size)

    cdef void forget(self) noexcept nogil:
        self.count = -1

    cdef void step(self, double* following, const double* image, const double* residual) noexcept nogil:
        cdef Py_ssize_t i, slot, used, size = self.size
        cdef double weights[MAX_DEPTH]
        cdef double* change
        cdef double* image_change
        cdef double* last_residual = &self.last_residual[0]
        cdef double* last_image = &self.last_image[0]
        memcpy(following, image, size * sizeof(double))
        if self.depth == 0:
            return
        if self.count >= 0:
            slot, used = self.count % self.depth, min(self.count + 1, self.depth)
            change, image_change = &self.residual_changes[slot, 0], &self.image_changes[slot, 0]
            for i in range(size):
                change[i], last_residual[i] = residual[i] - last_residual[i], residual[i]
            for i in range(size):
                image_change[i], last_image[i] = last_image[i] - image[i], image[i]
            dot_rows(self.gram[slot], &self.residual_changes[0, 0], change, used, size)
            for i in range(used):
                self.gram[i][slot] = self.gram[slot][i]
            for i in range(used):  # f has moved by the newest change, so the history need not be read again
                self.overlap[i] += self.gram[slot][i]
            dot_rows(&self.overlap[slot], change, residual, 1, size)
            memcpy(weights, self.overlap, used * sizeof(double))
            self._solve(weights, used)
            add_rows(following, &self.image_changes[0, 0], weights, used, size)
        else:
            memcpy(last_residual, residual, size * sizeof(double))
            memcpy(last_image, image, size * sizeof(double))
        self.count += 1

    cdef void _solve(self, double* x, Py_ssize_t n) noexcept nogil:
        """Solve gram @ c = x in place by Cholesky. A direction that the others already span gets no weight."""
        cdef double lower[MAX_DEPTH][MAX_DEPTH]
        cdef double inverse[MAX_DEPTH]
        cdef double total
        cdef Py_ssize_t i, j, k
        for i in range(n):
            for j in range(i + 1):
                total = self.gram[i][j]
                for k in range(j):
                    total -= lower[i][k] * lower[j][k]
                if j < i:
                    lower[i][j] = total * inverse[j]
                else:
                    inverse[i] = 1 / sqrt(total) if total > 1e-13 * self.gram[i][i] else 0
            for k in range(i):
                x[i] -= lower[i][k] * x[k]
            x[i] *= inverse[i]
        for i in range(n - 1, -1, -1):
            for k in range(i + 1, n):
                x[i] -= lower[k][i] * x[k]
            x[i] *= inverse[i]
