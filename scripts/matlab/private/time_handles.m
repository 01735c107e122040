function table = time_handles(eqn, operators)
% TIME_HANDLES  The function handles of a time-varying eqn that are in use.
%   Each column holds the name of a handle and that of the matrix it gives.

if operators.second_order
    names = {'M_', 'E_', 'K_', 'dt_M', 'dt_E', 'dt_K'};
elseif field_or(eqn, 'haveE', false)
    names = {'A_', 'E_', 'dt_E'};
else
    names = {'A_'};
end
names = [names, {'B', 'C', 'Q', 'R', 'N', 'reference', 'forcing'}];
if field_or(eqn, 'haveD', false)
    names{end + 1} = 'D';
end
table = [strcat(regexprep(names, '_$', ''), '_time'); names];
table = table(:, isfield(eqn, table(1, :)));
end
