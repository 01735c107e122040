function opts = completed_options(command, opts, used)
% COMPLETED_OPTIONS  opts with the defaults that gomess COMMAND has USED.
%   What gomess chose for this model alone, such as iteration limits and shifts,
%   stays out: in a later call it would count as the user's wish.

defaults = {'res_tol', 'rel_diff_tol', 'info', 'trunc_info', 'step', 'startup_iter', ...
            'save_solution', 'compute_sol_fac', 'get_ZZt', 'linesearch', 'inexact', ...
            'accumulateRes', 'accumulateK', 'accumulateDeltaK', 'period'};

if strcmp(command, 'bdf_dre') && used.bdf.rel_tol > 0
    % These followed from the tolerance.
    defaults = setdiff(defaults, {'res_tol', 'step', 'startup_iter'});
end

opts.norm = used.norm;
opts.LDL_T = logical(used.LDL_T);
for section = option_sections(command)
    given = field_or(opts, section{1}, struct());
    source = used.(section{1});
    for name = defaults(isfield(source, defaults) & ~isfield(given, defaults))
        given.(name{1}) = source.(name{1});
    end
    opts.(section{1}) = given;
end

if strcmp(command, 'bdf_dre')
    opts.LDL_T = true;
    opts.t0 = used.bdf.time_steps(1);
    opts.bdf.tau = used.bdf.time_steps(2) - opts.t0;
end
end
