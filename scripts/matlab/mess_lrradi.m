function [out, eqn, opts, oper] = mess_lrradi(eqn, opts, oper)
% MESS_LRRADI  Solve an algebraic Riccati equation by RADI, on gomess.
%   [out, eqn, opts, oper] = mess_lrradi(eqn, opts, oper) stands in for the
%   M-M.E.S.S. function of the same name. The equation is that of mess_lrnm.
%
%   out.K is the feedback. X is out.Z * out.Z', or with opts.LDL_T
%   out.Z * out.D * out.Z', or without opts.radi.get_ZZt out.Z * inv(out.Y) * out.Z'.
%
%   The program is the one that the environment variable GOMESS_BIN names, else
%   gomess on the PATH or beside this folder. Its docs/options.md lists the options.
%
%   See also mess_lrnm, mess_bdf_dre, mess_lradi, gomess_export.

if nargin < 3
    oper = [];
end
[out, eqn, opts, oper] = solve_equation('lrradi', eqn, opts, oper);
end
