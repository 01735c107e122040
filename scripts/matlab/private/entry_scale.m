function scale = entry_scale(basis, magnitude)
% ENTRY_SCALE  The size against which the rounding error of each entry is measured.
%   An entry that results from cancellation has the error of its neighbours, so
%   this is the largest magnitude in its row or in its column, whichever is less.

by_row = accumarray(basis.row, magnitude, [basis.size(1), 1], @max);
by_column = accumarray(basis.column, magnitude, [basis.size(2), 1], @max);
scale = min(by_row(basis.row), by_column(basis.column));
end
