function eqn = completed_equation(command, eqn, opts)
% COMPLETED_EQUATION  eqn with the fields that M-M.E.S.S.'s mess_COMMAND adds to it.
%   Scripts pass the eqn they get back to functions that count on those.

eqn.type = field_or(eqn, 'type', 'N');
eqn.haveE = field_or(eqn, 'haveE', false);
eqn.LTV = field_or(eqn, 'LTV', false);

if strcmp(command, 'bdf_dre')
    if eqn.LTV
        eqn = at_time(eqn, opts.bdf.time_steps);
    end
    eqn.L0 = field_or(eqn, 'L0', zeros(size(eqn.A_, 1), 1));
    eqn.D0 = field_or(eqn, 'D0', eye(size(eqn.L0, 2)));
    return
end

eqn.B = full(eqn.B);
eqn.C = full(eqn.C);
if strcmp(command, 'lrnm')
    eqn.Q = field_or(eqn, 'Q', eye(size(eqn.C, 1)));
    eqn.R = field_or(eqn, 'R', eye(size(eqn.B, 2)));
end
if field_or(eqn, 'haveUV', false)
    eqn.sizeUV1 = field_or(eqn, 'sizeUV1', size(eqn.U, 2));
else
    eqn.haveUV = false;
    eqn.sizeUV1 = 0;
    eqn.U = [];
    eqn.V = [];
end
end

function eqn = at_time(eqn, times)
% M-M.E.S.S. leaves the matrices of its last step, with dE/dt added to A.
for names = time_handles(eqn)
    handle = eqn.(names{1});
    eqn.(names{2}) = handle(times(1));
end
if isfield(eqn, 'dt_E')
    if isfield(eqn, 'A_time')
        eqn.A_ = eqn.A_ + eqn.dt_E;
    end
    eqn = rmfield(eqn, 'dt_E');
end
end
