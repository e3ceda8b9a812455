// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "components/download/internal/common/third_party_download.h"

#include <memory>
#include <optional>

#include "base/supports_user_data.h"
#include "components/download/public/common/download_item.h"
#include "components/download/public/common/download_url_parameters.h"
#include "net/base/isolation_info.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/isolation.h"
#include "net/page_length/load_key.h"
#include "net/page_length/policy.h"
#include "url/origin.h"

namespace download {

namespace {

// Marks a download from an earlier run that must go on without credentials.
constexpr char kOmitsCredentialsKey[] = "OmitsCredentials";

bool AreDownloadsProtected() {
  return net::IsThirdPartyProtectionEnabled(
      net::features::kPageLengthDownloads);
}

bool IsThirdPartyDownload(const DownloadItem& item) {
  const std::optional<net::IsolationInfo>& info = item.GetIsolationInfo();
  return AreDownloadsProtected() && info && info->top_frame_origin() &&
         !info->IsMainFrameRequest() &&
         net::IsThirdPartyTo(item.GetURL(), *info->top_frame_origin());
}

}  // namespace

void KeepThirdPartyIsolation(const DownloadItem& item,
                             DownloadUrlParameters& params) {
  if (item.GetUserData(kOmitsCredentialsKey)) {
    // A download is sent as a navigation, for which the network service refuses
    // CredentialsMode::kOmit. A new void key has no credentials to send.
    params.set_isolation_info(
        net::IsolationInfo::CreateTransient(net::CreateVoidLoadKey()));
    params.set_update_first_party_url_on_redirect(false);
    return;
  }
  if (IsThirdPartyDownload(item)) {
    // `params` have no initiator, so the network service will not fail closed.
    params.set_isolation_info(
        net::WithVoidKeyIfUnbound(item.GetIsolationInfo()->CreateForRedirect(
            url::Origin::Create(params.url()))));
  }
}

network::mojom::CredentialsMode GetCredentialsModeToSave(
    const DownloadItem& item) {
  if (IsThirdPartyDownload(item) || item.GetUserData(kOmitsCredentialsKey)) {
    return network::mojom::CredentialsMode::kOmit;
  }
  return item.GetCredentialsMode();
}

void RestoreCredentialsMode(DownloadItem& item,
                            network::mojom::CredentialsMode saved) {
  if (saved == network::mojom::CredentialsMode::kOmit &&
      AreDownloadsProtected()) {
    item.SetUserData(kOmitsCredentialsKey,
                     std::make_unique<base::SupportsUserData::Data>());
  }
}

}  // namespace download
