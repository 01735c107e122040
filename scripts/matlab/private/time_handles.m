function table = time_handles(eqn)
% TIME_HANDLES  The function handles of a time-varying eqn that are in use.
%   Each column holds the name of a handle and that of the matrix it gives.

table = {'A_time', 'B_time', 'C_time', 'E_time', 'dt_E_time'
         'A_',     'B',      'C',      'E_',     'dt_E'};
if ~field_or(eqn, 'haveE', false)
    table = table(:, 1:3);
end
table = table(:, isfield(eqn, table(1, :)));
end
