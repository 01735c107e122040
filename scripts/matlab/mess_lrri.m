function [out, eqn, opts, oper] = mess_lrri(eqn, opts, oper)
% MESS_LRRI  Solve an H-infinity Riccati equation, on gomess.
%   [out, eqn, opts, oper] = mess_lrri(eqn, opts, oper) stands in for the
%   M-M.E.S.S. function of the same name. It solves
%
%     A'*X*E + E'*X*A + E'*X*(B1*B1' - B2*B2')*X*E + C1'*C1 = 0    (eqn.type 'T')
%     A*X*E' + E*X*A' + E*X*(C1'*C1 - C2'*C2)*X*E' + B1*B1' = 0    (eqn.type 'N')
%
%   X is out.Z * out.Z', and out.K is [B1, B2]'*X*E or [C1; C2]*X*E'. Where there
%   is no stabilizing X that is positive semidefinite, it raises an error.
%
%   The program is the one that the environment variable GOMESS_BIN names, else
%   gomess on the PATH or beside this folder. Its docs/options.md lists the options.
%
%   See also mess_lrradi, mess_lrnm.

if nargin < 3
    oper = [];
end
[out, eqn, opts, oper] = solve_equation('lrri', eqn, opts, oper);
end
