function out = aligned_with_grid(out, reached, bdf)
% ALIGNED_WITH_GRID  out of a run that may have stopped early, at the size of a whole one.
%   REACHED lists the grid indices that its cells hold, and BDF is opts.bdf. The
%   cells of the other times are empty, and their numbers NaN.

count = numel(bdf.time_steps);
wanted = unique(field_or(bdf, 'save_steps', 1:count));
[~, places] = ismember(reached, wanted);
for name = {'Ks', 'Ls', 'Ds', 'costates'}
    if isfield(out, name{1})
        cells = cell(1, numel(wanted));
        cells(places) = out.(name{1});
        out.(name{1}) = cells;
    end
end
for name = {'feedforward', 'constant_costs'}
    if isfield(out, name{1})
        padded = NaN(size(out.(name{1}), 1), numel(wanted));
        padded(:, places) = out.(name{1});
        out.(name{1}) = padded;
    end
end

forward = strcmp(field_or(bdf, 'direction', ''), 'forward');
for name = {'res', 'rc'}
    missing = NaN(1, count - 1 - numel(out.(name{1})));
    if forward
        out.(name{1}) = [out.(name{1}), missing];
    else
        out.(name{1}) = [missing, out.(name{1})];
    end
end
end
