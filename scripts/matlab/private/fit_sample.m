function [c, fits] = fit_sample(basis, x)
% FIT_SAMPLE  Coefficients with x = basis.vectors * c, and whether that holds to rounding.
%   The test is by entries, so that the large ones of a badly scaled matrix do not
%   hide a change in the small ones.

c = basis.vectors(basis.pivots, :) \ x(basis.pivots);
c = reshape(c, size(basis.vectors, 2), 1);
fits = ~isempty(c) && all(isfinite(c));
if ~fits
    return
end
misfit = abs(x - basis.vectors * c) / (8 * eps);
if all(misfit <= abs(x))
    return
end
magnitude = abs(x) + abs(basis.vectors) * abs(c);
fits = all(misfit <= magnitude) || all(misfit <= entry_scale(basis, magnitude));
end
