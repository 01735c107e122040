function save_struct(file, variables)
% SAVE_STRUCT  Save the fields of a struct as the variables of a MAT-file.
%   It is not compressed, which would take longer than all else in a call but the solve.

version = '-v6';
info = whos('variables');
if info.bytes >= 2^31 - 2^20
    if is_octave()
        error('gomess:file', 'The job takes %.1f GiB, and Octave cannot save a MAT-file past 2 GiB.', ...
              info.bytes / 2^30);
    end
    version = '-v7.3';
end
save(file, '-struct', 'variables', version);
end
