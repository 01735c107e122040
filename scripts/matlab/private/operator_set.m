function operators = operator_set(oper)
% OPERATOR_SET  What gomess knows of an oper from operatormanager.
%
%     name          oper.name; 'default' if there is no oper
%     known         whether gomess solves this set
%     second_order  whether eqn.E_ is a damping matrix
%     fields        the fields of eqn that hold the system, besides E_, B and C

operators.name = 'default';
if ~isempty(oper) && ~(isstruct(oper) && isempty(fieldnames(oper)))
    operators.name = char(field_or(oper, 'name', 'unnamed'));
end
switch operators.name
    case {'default', 'default_iter'}
        operators.fields = {'A_'};
    case {'dae_1', 'dae_2'}
        operators.fields = {'A_', 'manifold_dim'};
    case {'so_1', 'so_2'}
        operators.fields = {'M_', 'K_'};
    case 'dae_1_so'
        operators.fields = {'M_', 'K_', 'manifold_dim'};
    case {'dae_2_so', 'dae_3_so'}
        operators.fields = {'M_', 'K_', 'G_', 'alpha'};
    otherwise
        operators.fields = {};
end
operators.known = ~isempty(operators.fields);
operators.second_order = any(strcmp(operators.fields, 'M_'));
end
