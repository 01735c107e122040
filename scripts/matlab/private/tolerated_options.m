function options = tolerated_options(options, prefix)
% TOLERATED_OPTIONS  A struct of options, each as M-M.E.S.S. would understand it.
%   It takes any number for a switch, and falls back on a default where the program
%   would refuse a value. PREFIX is the name of the struct, for warnings.

for field = fieldnames(options)'
    name = field{1};
    value = plain_value(options.(name));
    if isstruct(value)
        value = tolerated_options(value, [prefix '.' name]);
    elseif is_corrupt(name, value)
        warning('gomess:warning', '%s.%s has no valid value. Taking the default, as M-M.E.S.S. does.', prefix, name);
        value = [];
    elseif isnumeric(value) && isscalar(value) && isreal(value)
        value = tolerated_number(name, value);
    end
    if isempty(value)
        options = rmfield(options, name);
    else
        options.(name) = value;
    end
end
end

function value = plain_value(value)
if ischar(value) || isa(value, 'string')
    value = char(value);
elseif isnumeric(value) || islogical(value)
    value = full(double(value));
elseif isempty(value)
    value = [];
elseif ~isstruct(value) || ~isscalar(value)
    % This can be saved. The program refuses it if the field is an option.
    value = ['a ' class(value)];
end
end

function yes = is_corrupt(name, value)
if strcmp(name, 'norm')
    yes = ~isempty(value) && ~isequal(value, 2) && ~any(strcmpi(value, {'fro', '2'}));
    return
end
% The program reads text such as '1e-12' and 'auto'.
checked = {'maxiter', 'res_tol', 'rel_diff_tol', 'num_desired', 'num_Ritz', 'num_hRitz', 'banned', ...
           'banned_tol', 'freq', 'linesearch', 'accumulateRes', 'store_solfac', 'store_debug'};
yes = any(strcmp(name, checked)) && ischar(value) && isrow(value) && ...
      isempty(regexpi(value, '\d|\<(auto|inf|eps|true|false)\>', 'once'));
end

function value = tolerated_number(name, value)
switch name
    case {'LDL_T', 'save_solution', 'compute_sol_fac', 'compute_res', 'get_ZZt', 'linesearch', ...
          'accumulateRes', 'accumulateK', 'accumulateDeltaK', 'store_lqg', 'store_solfac', 'store_debug'}
        value = value ~= 0;
    case {'info', 'trunc_info'}
        value = ceil(abs(value));
    case {'res_tol', 'rel_diff_tol', 'trunc_tol', 'banned_tol'}
        if value < 0
            value = 0;
        end
    case {'num_desired', 'num_Ritz', 'num_hRitz', 'history', 'period', 'freq'}
        % Scripts derive these from the model's size; mess_care gets -1 for three states.
        value = ceil(value(value > 0));
    case {'projection', 'bdf', 'nm', 'adi', 'radi', 'shifts'}
        value = [];
end
end
