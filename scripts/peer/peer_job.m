function [eqn, opts, oper] = peer_job(eqn, options, t)
% Turns a gomess eqn struct and options file into M-M.E.S.S.'s arguments. Terms
% of A and B become function handles; T is a time at which they are defined.

opts = jsondecode(fileread(options));
[oper, opts] = operatormanager(opts, 'default');
eqn.C = full(eqn.C);
eqn.LTV = isstruct(eqn.A_) || isstruct(eqn.B);
A = handle(eqn.A_);
B = handle(eqn.B);
eqn.A_ = A(t);
eqn.B = full(B(t));
eqn.Q = eye(size(eqn.C, 1));
eqn.R = eye(size(eqn.B, 2));
if eqn.LTV
    eqn.A_time = A;
    eqn.B_time = @(t) full(B(t));
    eqn.C_time = handle(eqn.C);
    if eqn.haveE
        eqn.E_time = handle(eqn.E_);
        eqn.dt_E_time = handle(0 * eqn.E_);
    end
end
end

function f = handle(terms)
if ~isstruct(terms)
    f = @(t) terms;
    return
end
f = term(terms(1));
for i = 2:numel(terms)
    g = term(terms(i));
    f = @(t) f(t) + g(t);
end
end

function f = term(s)
coef = str2func(['@(t) ', num2str(s.coef, 17)]);
f = @(t) coef(t) * s.matrix;
end
