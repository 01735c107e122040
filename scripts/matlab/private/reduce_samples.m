function terms = reduce_samples(handle, times, name)
% REDUCE_SAMPLES  A matrix function as a few matrices with tabulated coefficients.
%   TERMS is a struct array with handle(times(k)) equal, up to rounding, to the sum
%   of terms(j).coef.values(k) * terms(j).matrix. It is a plain matrix where the
%   function is constant. NAME is for errors.
%
%   The matrices are themselves samples, so they keep their sparsity and symmetry.
%   Each sample is taken once, and is held only if the others do not span it.

% Past this many terms the search costs more than it can save, and a sample that
% does not fit becomes a term for its own time alone.
max_basis = 100;

state = warning();
restore = onCleanup(@() warning(state));
for id = {'MATLAB:nearlySingularMatrix', 'MATLAB:singularMatrix', ...
          'Octave:nearly-singular-matrix', 'Octave:singular-matrix'}
    warning('off', id{1});
end

count = numel(times);
values = zeros(count, 0);
singles = cell(1, count);
basis = [];
[previous, previous_k] = deal([], 0);
for k = spread_order(count)
    sample = handle(times(k));
    % Most models have handles that are constant, and this is the cheap way to tell.
    if previous_k && is_same(sample, previous)
        values(k, :) = values(previous_k, :);
        singles(k) = singles(previous_k);
        continue
    end
    previous = sample;
    previous_k = k;
    sample = checked_sample(sample, sprintf('%s(%.17g)', name, times(k)), basis);
    [basis, x] = align_sample(basis, sample);
    if ~any(x)
        continue
    end
    % A power of two scales exactly, and makes the coefficients comparable.
    scale = pow2(floor(log2(max(abs(x)))));
    x = x / scale;
    [c, fits] = fit_sample(basis, x);
    [largest, j] = max(abs(c));
    if fits && largest <= 2
        values(k, :) = scale * c';
        continue
    elseif fits
        % Large coefficients amplify rounding. With x in place of term j they shrink.
        share = values(:, j) / c(j);
        values = values - share * c';
        values(:, j) = share;
    elseif numel(c) < max_basis
        j = numel(c) + 1;
    else
        singles{k} = sample;
        continue
    end
    values(k, j) = scale;
    basis = set_basis_vector(basis, j, x);
end
terms = assemble(basis, values, singles, times);
end

function order = spread_order(count)
% Neighbouring samples are nearly dependent, so visit far-apart times first.
[~, order] = sort(mod((1:count) * (sqrt(5) - 1) / 2, 1));
order(order) = 1:count;
end

function same = is_same(a, b)
same = isnumeric(a) && ismatrix(a) && all(size(a) == size(b)) && nnz(a ~= b) == 0;
end

function sample = checked_sample(sample, name, basis)
sample = plain_matrix(sample, name);
if ~isreal(sample) || nnz(isnan(sample)) || nnz(isinf(sample))
    error('gomess:input', '%s has an entry that is complex, NaN or Inf.', name);
end
if ~isempty(basis) && any(size(sample) ~= basis.size)
    error('gomess:input', '%s has size %s, but at other times the size is %s.', ...
          name, mat2str(size(sample)), mat2str(basis.size));
end
end

function terms = assemble(basis, values, singles, times)
if isempty(values)
    terms = basis_matrix(basis, zeros(size(basis.index)));
    return
end
if size(values, 2) == 1 && all(values == values(1))
    terms = basis_matrix(basis, values(1) * basis.vectors);
    return
end

terms = struct('coef', {}, 'matrix', {});
for j = 1:size(values, 2)
    terms(end + 1) = term(times, values(:, j), basis_matrix(basis, basis.vectors(:, j))); %#ok<AGROW>
end
for k = find(~cellfun('isempty', singles))
    terms(end + 1) = term(times, double(times == times(k)), singles{k}); %#ok<AGROW>
end
end

function result = term(times, values, matrix)
result = struct('coef', struct('t', times(:)', 'values', values(:)'), 'matrix', matrix);
end

function matrix = basis_matrix(basis, x)
matrix = sparse(basis.row, basis.column, x, basis.size(1), basis.size(2));
if ~basis.sparse
    matrix = full(matrix);
end
end
