function [out, eqn, opts, oper] = mess_lrnm(eqn, opts, oper)
% MESS_LRNM  Solve an algebraic Riccati equation by Newton's method, on gomess.
%   [out, eqn, opts, oper] = mess_lrnm(eqn, opts, oper) stands in for the
%   M-M.E.S.S. function of the same name. For eqn.type = 'T' it solves
%
%     C' Q C + A' X E + E' X A - E' X B inv(R) B' X E = 0
%
%   and for type 'N' the dual. out.K is the feedback. X is out.Z * out.Z', or
%   with opts.LDL_T out.Z * out.D * out.Z'; Q and R count only in that form.
%
%   Beyond M-M.E.S.S., eqn.N is the cross weight of lqr(A, B, Q, R, N), and without
%   eqn.C an n-by-n eqn.Q weighs the state.
%
%   eqn.Ts makes time discrete. With eqn.reference or eqn.forcing, the best input is
%   -out.K * x + out.feedforward.
%
%   The program is the one that the environment variable GOMESS_BIN names, else
%   gomess on the PATH or beside this folder. Its docs/options.md lists the options.
%
%   See also mess_lrradi, mess_bdf_dre, mess_lradi, gomess_export.

if nargin < 3
    oper = [];
end
[out, eqn, opts, oper] = solve_equation('lrnm', eqn, opts, oper);
end
