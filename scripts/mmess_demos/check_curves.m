function check_curves(varargin)
% CHECK_CURVES  Fail as PLOT does unless each X has as many points as its Y.

k = 1;
while k < nargin
    [x, y] = varargin{k:k + 1};
    if ischar(x) % a line style, or the name of a property and then its value
        k = k + 1 + any(strncmpi(x, {'LineW', 'Marke', 'Color', 'Displ', 'LineS'}, 5));
    elseif ischar(y)
        k = k + 1;
    else
        fits = isequal(size(x), size(y)) || isvector(x) && any(numel(x) == size(y)) && numel(x) > 1 || ...
               isvector(y) && any(numel(y) == size(x)) && numel(y) > 1;
        assert(fits, 'a curve has x of size %s and y of size %s', mat2str(size(x)), mat2str(size(y)));
        k = k + 2;
    end
end
end
